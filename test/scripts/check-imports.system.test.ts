import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { root, World } from '../support/world.js';

test('the import check passes a downward import, and names each wrong one', async () => {
  const world = new World();
  onTestFinished(() => world.close());
  const check = () => world.start(process.execPath, [join(root, 'scripts/check-imports.js')]).done;
  world.write('src/cli/a.ts', "import '../git/b.ts';");
  expect((await check()).code).toBe(0);
  world.write('src/git/b.ts', "await import('../cli/z.ts');");
  world.write('src/sidecar/c.ts', "import type { D } from '../emulator/d.ts';");
  world.write('src/helper/e.ts', "import 'undici';");
  world.write('src/policy/f.ts', "import 'node:fs';");
  const { code, stderr } = await check();
  expect(code).toBe(1);
  expect(stderr.match(/^src\/\w+/gm).sort()).toEqual(['src/git', 'src/helper', 'src/policy', 'src/sidecar']);
});

test('the import check refuses a circle, even of types, and passes a diamond', async () => {
  const world = new World();
  onTestFinished(() => world.close());
  const check = () => world.start(process.execPath, [join(root, 'scripts/check-imports.js')]).done;
  world.write('src/git/a.ts', "import './b.ts'; import './deep/c.ts';");
  world.write('src/git/b.ts', "import './deep/c.ts';");
  world.write('src/git/deep/c.ts', '');
  expect((await check()).code).toBe(0);
  world.write('src/git/deep/c.ts', "import type { A } from '../a.ts';");
  const { code, stderr } = await check();
  expect(code).toBe(1);
  expect(stderr).toContain('is in a circle: git/a.ts -> git/b.ts -> git/deep/c.ts -> git/a.ts');
});
