import { createHash } from 'node:crypto';
import { badInput } from './errors.ts';

const MAX_KEY_CHARS = 8192;
const MIN_RSA_BITS = 2048;
const giveAPublicKey = 'Give an OpenSSH public key, such as ~/.ssh/id_ed25519.pub.';

/** The sizes of the fields that follow each type's name in its data; null is any size. See RFC 4253, 5656 and 8709. */
const layouts = new Map<string, (number | null)[]>([
  ['ssh-ed25519', [32]],
  ['ssh-rsa', [null, null]],
  ['ecdsa-sha2-nistp256', [8, 65]],
  ['ecdsa-sha2-nistp384', [8, 97]],
  ['ecdsa-sha2-nistp521', [8, 133]],
  ['sk-ssh-ed25519@openssh.com', [32, null]],
  ['sk-ecdsa-sha2-nistp256@openssh.com', [8, 65, null]],
]);

/** As `ssh-keygen -l` prints it. */
export function fingerprintOf(data: string): string {
  return `SHA256:${createHash('sha256').update(data, 'base64').digest('base64').replace(/=+$/, '')}`;
}

export function assertPublicKey(type: string, data: string): void {
  const layout = layouts.get(type);
  if (!layout) throw badInput('that type of key is not supported', `Use one of: ${[...layouts.keys()].join(', ')}.`);
  const bytes = Buffer.from(data, 'base64');
  const [name, ...fields] = data.length <= MAX_KEY_CHARS && bytes.toString('base64') === data ? fieldsOf(bytes) : [];
  const fits =
    fields.length === layout.length &&
    fields.every(({ length }, at) => length > 0 && length === (layout[at] ?? length));
  if (name?.toString() !== type || !fits) throw badInput(`the data is not that of an ${type} key`, giveAPublicKey);
  if (type === 'ssh-rsa' && BigInt(`0x${fields[1]?.toString('hex')}`).toString(2).length < MIN_RSA_BITS)
    throw badInput(`an RSA key needs ${MIN_RSA_BITS} bits or more`, 'Make another with: ssh-keygen -t ed25519');
}

/** Reads a `.pub` file. Errors repeat none of it, since it may be the private key by mistake. */
export function parsePublicKey(text: string): { key_type: string; key_data: string; label: string } {
  if (text.includes('PRIVATE KEY')) throw badInput('that is a private key', giveAPublicKey);
  const [, key_type, key_data, label = ''] = /^(\S+)[ \t]+(\S+)(?:[ \t](.*))?$/.exec(text.trim()) ?? [];
  if (!key_type || !key_data) throw badInput('that is not one public key on one line', giveAPublicKey);
  assertPublicKey(key_type, key_data);
  return { key_type, key_data, label: label.trim() };
}

/** Nothing unless the bytes are exactly a run of fields, each after its length. */
function fieldsOf(bytes: Buffer): Buffer[] {
  const fields: Buffer[] = [];
  let at = 0;
  while (at + 4 <= bytes.length) {
    const end = at + 4 + bytes.readUInt32BE(at);
    fields.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return at === bytes.length ? fields : [];
}
