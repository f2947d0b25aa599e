// The part of a session's `ssh` and `git-lfs` that is too much for a shell script. See ../programs.ts.

import { readSessionFile, SESSION_ENDED } from '../../../helper/session-file.ts';
import { reportCrashes, reportSigned } from '../../../support/crashes.ts';
import { failed } from '../../../support/errors.ts';

async function main([program, dir = '', ...args]: string[]): Promise<void> {
  const session = readSessionFile(dir);
  if (!session) throw failed(SESSION_ENDED);
  if (program === 'lfs') process.exitCode = await (await import('./lfs.ts')).runLfs(session, args);
  else await (await import('./ssh.ts')).carrySsh(session, args);
}

reportCrashes(reportSigned);
main(process.argv.slice(2)).catch((error: unknown) => process.exit(reportSigned(error)));
