// Runs one benchmark's rows, in a world of its own.
import { World } from '../../test/support/world.js';
import { setStage } from './stage.js';

const [name, ...rows] = process.argv.slice(2);
const bench = await import(`./${name}.js`);
const world = new World();
try {
  await bench.default(world, await setStage(world, bench.stage), rows);
} finally {
  await world.close();
}
