import { cli } from '../../test/support/world.js';
import { medians, reportRatio, time } from './measure.js';

export default async function bench(world, forge) {
  forge.create('acme/app');
  await world.must('x1 agent create builder; x1 attachment add acme/app --agent builder');
  for (const command of ['attachment list', 'policy check file read']) {
    const sides = [
      [cli, ...command.split(' ')],
      ['-e', '0'],
    ].map((args) => () => time(world, [process.execPath, ...args]));
    reportRatio(`x1 ${command}, against node -e 0`, ...(await medians(sides, { runs: 40, warmUp: 3 })), 3);
  }
}
