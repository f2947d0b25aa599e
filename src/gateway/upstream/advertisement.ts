import { Readable } from 'node:stream';
import { FLUSH, PktLineReader, pktLine } from '../../git/pkt-line.ts';
import { nullIdOf, type ObjectFormat } from '../../git/store.ts';
import { isValidRef } from '../../policy/refs.ts';
import { failed } from '../../support/errors.ts';
import { contentType, type GitService, type Upstream } from './upstream.ts';

export interface Advertisement {
  /** By name. An annotated tag has the id of the tag object. */
  refs: Map<string, string>;
  /** The ref of the default branch. */
  head: string | undefined;
  /** The commit at HEAD. */
  headId: string | undefined;
  format: ObjectFormat;
  capabilities: string[];
  /** Whether the forge's own history is cut off. */
  shallow: boolean;
}

/** Asks in protocol v0, where one round trip gives all the refs. */
export async function readAdvertisement(
  upstream: Upstream,
  service: GitService,
  signal?: AbortSignal,
): Promise<Advertisement> {
  const reader = new PktLineReader((await upstream({ service, headers: {}, signal })).body);
  for await (const _ of reader.section());
  const refs = new Map<string, string>();
  let capabilities: string[] = [];
  let headId: string | undefined;
  let shallow = false;
  for await (const payload of reader.section()) {
    const [line = '', offered] = payload.toString().replace(/\n$/, '').split('\0');
    if (line.startsWith('ERR ')) throw failed(`the forge says: ${line.slice(4)}`);
    if (offered !== undefined) capabilities = offered.split(' ');
    const [, id, name = ''] = /^([0-9a-f]{40}|[0-9a-f]{64}) (.*)$/s.exec(line) ?? [];
    if (id && isValidRef(name)) refs.set(name, id);
    else if (name === 'HEAD') headId = id;
    else if (line.startsWith('shallow ')) shallow = true;
  }
  for await (const _ of reader.rest());
  const head = capabilities.find((each) => each.startsWith('symref=HEAD:'))?.slice('symref=HEAD:'.length);
  return {
    refs,
    head,
    headId,
    capabilities,
    shallow,
    format: capabilities.includes('object-format=sha256') ? 'sha256' : 'sha1',
  };
}

const pushCapabilities = 'report-status delete-refs side-band-64k quiet atomic ofs-delta push-options';

/** Answers a push's request for the refs from memory. The gateway takes the push itself, so git need not start. */
export function pushAdvertiser(refs: ReadonlyMap<string, string>, format: ObjectFormat): Upstream {
  const lines = refs.size > 0 ? [...refs].map(([ref, id]) => `${id} ${ref}`) : [`${nullIdOf(format)} capabilities^{}`];
  const packets = lines.map((line, index) =>
    pktLine(`${line}${index === 0 ? `\0${pushCapabilities} object-format=${format}` : ''}\n`),
  );
  const bytes = Buffer.concat([pktLine('# service=git-receive-pack\n'), FLUSH, ...packets, FLUSH]);
  return async ({ service }) => ({
    status: 200,
    headers: { 'content-type': contentType(service, 'advertisement') },
    body: Readable.from([bytes]),
  });
}
