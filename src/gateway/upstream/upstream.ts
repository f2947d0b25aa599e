import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import type { HttpResponse } from '../../net/messages.ts';

export type GitService = 'git-upload-pack' | 'git-receive-pack';

export interface GitRequest {
  service: GitService;
  /** Absent for the ref advertisement, which opens every exchange. A fetch's may go twice if it is given whole. */
  body?: Readable | Buffer | undefined;
  /** Only the headers that the protocol needs. */
  headers: Record<string, string>;
  signal?: AbortSignal | undefined;
  /** Protocol v2's capability list may come from memory. Such an answer is no proof that the forge still gives access. */
  mayRecall?: boolean;
}

export interface GitReply extends HttpResponse {
  /** The body, if it came from memory and the forge was not asked. */
  recalled?: Buffer;
}

/** Where judged requests go: a forge, or a repository on this machine. Anything but a git reply is thrown. */
export type Upstream = (request: GitRequest) => Promise<GitReply>;

export const speaksV2 = (headers: IncomingHttpHeaders): boolean => headers['git-protocol'] === 'version=2';

export function contentType(service: GitService, part: 'advertisement' | 'request' | 'result'): string {
  return `application/x-${service}-${part}`;
}
