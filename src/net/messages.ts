import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import type { Network } from './settings.ts';

export interface HttpRequest {
  method: string;
  url: URL;
  headers: Record<string, string>;
  body?: string | Buffer | Readable | undefined;
  /** Sending it twice does no harm, as with any GET. Never holds for a body that is a stream. */
  repeatable?: boolean | undefined;
  /** How long the other side may stay silent. */
  idleMs: number;
  signal?: AbortSignal | undefined;
  /** Lets a credential cross plain HTTP. Only for the API address inside a cluster, and a sandbox's own requests. */
  trustedNetwork?: boolean | undefined;
  network?: Network | undefined;
}

export interface HttpResponse {
  status: number;
  headers: IncomingHttpHeaders;
  body: Readable;
  /** What the network's settings added to the request. It must be blotted out of any text that is passed on. */
  secrets?: readonly string[];
}
