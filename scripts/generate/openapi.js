import { World } from '../../test/support/world.js';

export const openApiPath = 'schemas/openapi.json';

/** The OpenAPI description, as the built emulator serves it. */
export async function openApi() {
  const world = new World();
  try {
    await world.ok('repo list');
    const { status, body } = await world.api('GET', '/api/openapi.json');
    if (status !== 200) throw new Error(`GET /api/openapi.json answered ${status}`);
    return body;
  } finally {
    await world.close();
  }
}
