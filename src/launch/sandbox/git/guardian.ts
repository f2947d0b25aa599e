// The program that settles a sandbox whose x1 was killed.
import { reportCrashes, reportSigned } from '../../../support/crashes.ts';
import { signed } from '../../../support/text.ts';
import { settle } from './settle.ts';

reportCrashes(reportSigned);
process.stderr.on('error', () => {});
const [, , dir] = process.argv;
if (dir) void settle(dir, (message) => process.stderr.write(`${signed(message)}\n`));
