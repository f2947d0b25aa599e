import { FLUSH, type PktLineReader, pktLine } from '../../git/pkt-line.ts';
import type { Push } from '../../policy/access.ts';
import { isGatewayOption } from '../../policy/push-options.ts';
import { isValidRef, OBJECT_ID, type RefUpdate } from '../../policy/refs.ts';
import { badInput } from '../../support/errors.ts';
import { isAcceptedCapability } from './capabilities.ts';

export const MAX_PUSH_REFS = 10_000;
const MAX_HEAD_BYTES = 16 * 1024 * 1024;
/** Small enough that all of them fit in the record of the push. */
const MAX_OPTION_BYTES = 256 * 1024;

/** The part of a push that comes before its pack. See gitprotocol-pack(5). */
export interface PushHead extends Push {
  updates: RefUpdate[];
  options: string[];
  capabilities: string[];
  shallows: string[];
}

const shallowLine = new RegExp(`^shallow (${OBJECT_ID})$`);
const commandLine = new RegExp(`^(${OBJECT_ID}) (${OBJECT_ID}) (.+)$`, 's');
const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export const emptyPushHead = (): PushHead => ({ updates: [], options: [], capabilities: [], shallows: [] });

/** Fills `head` as it reads, so that after an error the caller still knows how to tell git about it. */
export async function readPushHead(reader: PktLineReader, head: PushHead): Promise<void> {
  let size = 0;
  const textOf = (payload: Buffer): string => {
    size += payload.length + 4;
    if (size > MAX_HEAD_BYTES) throw badInput(`the refs and options of the push pass ${MAX_HEAD_BYTES} bytes`);
    try {
      return utf8.decode(payload).replace(/\n$/, '');
    } catch {
      throw badInput('a ref name or option of the push is not UTF-8', 'Rename it.');
    }
  };

  for await (const payload of reader.section()) {
    const nul = head.updates.length === 0 ? payload.indexOf(0) : -1;
    if (nul >= 0)
      head.capabilities = textOf(payload.subarray(nul + 1))
        .split(/[\s\0]/)
        .filter(isAcceptedCapability);
    const line = textOf(nul < 0 ? payload : payload.subarray(0, nul));
    if (line === 'push-cert') throw badInput('signed pushes are not supported', 'Push with --no-signed.');

    const shallow = shallowLine.exec(line)?.[1];
    const [, oldId, newId, ref] = commandLine.exec(line) ?? [];
    if (shallow) head.shallows.push(shallow);
    else if (oldId && newId && ref && isValidRef(ref)) head.updates.push({ ref, oldId, newId });
    else throw badInput('the push holds a command or a ref name that is not valid');
    if (head.updates.length > MAX_PUSH_REFS)
      throw badInput(`a push may move ${MAX_PUSH_REFS} refs at most`, 'Push them in parts.');
  }
  if (head.capabilities.includes('push-options')) {
    const start = size;
    for await (const payload of reader.section()) {
      head.options.push(textOf(payload));
      if (size - start > MAX_OPTION_BYTES) throw badInput(`the options of the push pass ${MAX_OPTION_BYTES} bytes`);
    }
  }
}

/** A forge that takes no options must not be told of any for the sake of the gateway's. */
export function withoutGatewayOptions(head: PushHead): PushHead {
  const options = head.options.filter((option) => !isGatewayOption(option));
  const capabilities = head.capabilities.filter((each) => each !== 'push-options' || options.length > 0);
  return { ...head, options, capabilities };
}

/** The forge gets the commands as they were understood here, so that it cannot read them in another way. */
export function encodePushHead({ updates, options, capabilities, shallows }: PushHead): Buffer {
  return Buffer.concat([
    ...shallows.map((id) => pktLine(`shallow ${id}`)),
    ...updates.map(({ oldId, newId, ref }, index) =>
      pktLine(`${oldId} ${newId} ${ref}${index === 0 ? `\0 ${capabilities.join(' ')}` : ''}`),
    ),
    FLUSH,
    ...(capabilities.includes('push-options') ? [...options.map((option) => pktLine(option)), FLUSH] : []),
  ]);
}
