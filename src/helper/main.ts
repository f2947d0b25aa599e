import { reportCrashes, reportSigned } from '../support/crashes.ts';
import { runHelper } from './helper.ts';

reportCrashes((error) => {
  // Or git would go on to ask the terminal.
  process.stdout.write('quit=1\n');
  return reportSigned(error);
});
void runHelper(process.argv[2], process);
