import { oneLine } from '../support/text.ts';

const REDRAW_MS = 80;
const LOG_MS = 5000;

/** One line on stderr that is redrawn in place. Without a terminal, only long work shows, a line now and then. */
export class ProgressLine {
  private readonly visible = Boolean(process.stderr.isTTY) && process.env.TERM !== 'dumb';
  private drawnAt = 0;
  private loggedAt = Date.now();

  show(text: string): void {
    if (!this.visible && Date.now() - this.loggedAt >= LOG_MS) {
      this.loggedAt = Date.now();
      process.stderr.write(`${oneLine(text)}\n`);
    }
    if (!this.visible || Date.now() - this.drawnAt < REDRAW_MS) return;
    this.drawnAt = Date.now();
    process.stderr.write(`\r\x1b[K${oneLine(text).slice(0, (process.stderr.columns || 80) - 1)}`);
  }

  clear(): void {
    if (this.drawnAt > 0) process.stderr.write('\r\x1b[K');
    this.drawnAt = 0;
  }
}
