import { cli } from '../../test/support/world.js';
import { medians, reportRatio, time } from './measure.js';

export default async function bench(world, forge) {
  forge.create('acme/app');
  await world.must('x1 agent add builder; x1 attachment add acme/app --agent builder');
  for (const command of ['attachment list --agent builder --json', 'policy check file read']) {
    // x1 starts as a shell starts it: through its `#!` line.
    const sides = [
      [cli, ...command.split(' ')],
      [process.execPath, '-e', '0'],
    ].map((words) => () => time(world, words));
    reportRatio(`x1 ${command}, against node -e 0`, ...(await medians(sides, { runs: 40, warmUp: 3 })), 2.5);
  }
}
