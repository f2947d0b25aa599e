import { oneLine } from '../support/text.ts';

const REDRAW_MS = 80;

/** One line on stderr that is redrawn in place. It shows on a terminal only. */
export class ProgressLine {
  readonly visible = Boolean(process.stderr.isTTY) && process.env.TERM !== 'dumb';
  private drawnAt = 0;

  show(text: string): void {
    if (!this.visible || Date.now() - this.drawnAt < REDRAW_MS) return;
    this.drawnAt = Date.now();
    process.stderr.write(`\r\x1b[K${oneLine(text).slice(0, (process.stderr.columns || 80) - 1)}`);
  }

  clear(): void {
    if (this.drawnAt > 0) process.stderr.write('\r\x1b[K');
    this.drawnAt = 0;
  }
}
