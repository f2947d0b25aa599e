import type { ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { FLUSH, PktLineReader, pktLine, sideBand } from '../../git/pkt-line.ts';
import { oneLine, signed } from '../../support/text.ts';
import { contentType } from '../upstream/upstream.ts';
import type { PushHead } from './request.ts';

export interface RefResult {
  ref: string;
  ok: boolean;
  reason?: string;
}

export interface Relayed {
  results: RefResult[];
  report: Buffer;
  /** What the forge said, where that was held back. */
  messages: string;
  /** The end of what it said, shown or not. */
  lastWords: string;
}

const KEEP_ALIVE_MS = 5000;
const LAST_WORDS = 4096;

/** The answer to a push. It is always HTTP 200, since git shows nothing of an error's body at this step. */
export class PushReply {
  private readonly response: ServerResponse;
  private readonly head: PushHead;

  constructor(response: ServerResponse, head: PushHead) {
    this.response = response;
    this.head = head;
  }

  /** Shows text as `remote:` lines. */
  say(text: string): void {
    this.show(`${signed(text)}\n`);
  }

  /** Shows text that is not x1's own. */
  show(text: string): void {
    if (this.hasSideBand) this.write(sideBand(2, text));
  }

  /** Sends empty packets during long work, so that nothing between here and git gives up. */
  async keepingAlive<Result>(work: () => Promise<Result>): Promise<Result> {
    const timer = setInterval(() => this.hasSideBand && this.write(pktLine(Buffer.of(1))), KEEP_ALIVE_MS);
    try {
      return await work();
    } finally {
      clearInterval(timer);
    }
  }

  /** Ends the push with a reason for each ref, and with none moved. */
  reject(reasonFor: (ref: string) => string): void {
    const lines = this.head.updates.map(({ ref }) => `ng ${ref} ${oneLine(reasonFor(ref)).slice(0, 500)}\n`);
    this.finish(this.encodeReport(['unpack ok\n', ...lines]));
  }

  /**
   * Passes the forge's messages on as they come, and reads its report. The report is returned unsent,
   * so that the outcome is on record before git hears of it. `onResults` need not wait for the forge's last hooks.
   */
  async relay(
    body: Readable,
    sent: PushHead,
    holdsMessages = false,
    onResults: (results: RefResult[]) => void = () => {},
  ): Promise<Relayed> {
    let messages = '';
    let lastWords = '';
    const pass = (packet: Buffer): void => this.write(pktLine(packet));
    async function* dataBand(): AsyncGenerator<Buffer> {
      const bands = new PktLineReader(body);
      for await (const packet of bands.section()) {
        if (packet[0] === 2) lastWords = (lastWords + packet.subarray(1).toString()).slice(-LAST_WORDS);
        if (packet[0] === 1 && packet.length > 1) yield packet.subarray(1);
        else if (holdsMessages) messages += packet.subarray(1).toString();
        else pass(packet);
      }
      for await (const _ of bands.rest());
    }
    const reader = new PktLineReader(this.hasSideBand ? dataBand() : body);
    const lines: string[] = [];
    for await (const line of reader.section()) lines.push(line.toString());
    const statuses = new Map<string, RefResult>();
    for (const line of lines) {
      const [, status, ref = '', reason] = /^(ok|ng) ([^ \n]+)(?: ([^\n]*))?/.exec(line) ?? [];
      if (status) statuses.set(ref, status === 'ok' ? { ref, ok: true } : { ref, ok: false, reason: reason ?? '' });
    }
    const results = sent.updates.map(({ ref }) => statuses.get(ref) ?? { ref, ok: false, reason: 'not reported' });
    onResults(results);
    if (this.hasSideBand) for await (const _ of reader.rest());
    return { results, messages, lastWords, report: this.encodeReport(lines) };
  }

  finish(report: Buffer): void {
    this.write(this.hasSideBand ? Buffer.concat([sideBand(1, report), FLUSH]) : report);
    this.response.end();
  }

  private get hasSideBand(): boolean {
    return this.head.capabilities.includes('side-band-64k');
  }

  get wantsReport(): boolean {
    return this.head.capabilities.some((capability) => capability.startsWith('report-status'));
  }

  private encodeReport(lines: readonly string[]): Buffer {
    return Buffer.concat(this.wantsReport ? [...lines.map((line) => pktLine(line)), FLUSH] : []);
  }

  private write(bytes: Buffer): void {
    if (!this.response.headersSent) {
      this.response.writeHead(200, { 'content-type': contentType('git-receive-pack', 'result') });
    }
    this.response.write(bytes);
  }
}
