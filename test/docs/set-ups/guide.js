import { inCheckout, outsideSession } from './readme.js';

/** A newcomer, with x1 on the PATH, nothing set up, and a checkout of their own in ~/src/app. */
export async function guide(reader) {
  await inCheckout(reader);
  await reader.must('mkdir home/src; mv app home/src/');
  reader.cwd = reader.dir;
  outsideSession(reader);
}
