// A use of x1 that calls every command with --json, and every route. A release is recorded on this tour, and today's
// x1 must give the same answers on it. So add lines for new commands, and leave the old ones as they are spelled.
import { Stage } from '../support/stage.js';
import { fill } from './fill.js';
import { Notebook } from './notebook.js';
import { visitRoutes } from './routes.js';
import { use } from './use.js';

/** In the past, so that a test which depends on the calendar fails at once. */
const START = '2026-01-05T09:00:00Z';

/** Returns the notes. `prepare` gets the stage before x1 first runs, and `whenFull` between the two halves. */
export async function takeTour(checkout, routes, { prepare, whenFull } = {}) {
  const stage = new Stage(checkout, START);
  const book = new Notebook(stage);
  try {
    prepare?.(stage);
    await fill(book, stage);
    await whenFull?.(stage);
    await use(book, stage, visitRoutes(routes));
    return book.notes;
  } catch (error) {
    for (const id of [stage.env.SESSION, stage.env.OWNED].filter(Boolean)) await stage.x1(`session cancel ${id}`);
    throw error;
  } finally {
    await stage.close();
  }
}
