import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { badInput, failed } from '../support/errors.ts';

const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const ENTRY = /^([\w.-]+):([\w+/-]{43}=?)$/;

export interface Sealed {
  key_id: string;
  sealed: string;
}

/** Comma-separated `key-id:base64-32-byte-key` entries. The first encrypts; all of them decrypt. */
export class Keyring {
  private readonly keys = new Map<string, Buffer>();
  readonly currentId: string;

  constructor(text: string) {
    for (const [index, entry] of text.split(',').entries()) {
      const [, id, encoded = ''] = ENTRY.exec(entry.trim()) ?? [];
      if (!id || this.keys.has(id)) {
        throw badInput(
          `entry ${index + 1} of SECRET_ENCRYPTION_KEYS is not key-id:base64-32-byte-key, or repeats an id`,
          'Make one with: echo "k1:$(openssl rand -base64 32)"',
        );
      }
      this.keys.set(id, Buffer.from(encoded, 'base64'));
    }
    [this.currentId = ''] = this.keys.keys();
  }

  static generate(): string {
    return `local-${randomBytes(4).toString('hex')}:${randomBytes(32).toString('base64')}`;
  }

  static isGenerated(id: string): boolean {
    return /^local-[0-9a-f]{8}$/.test(id);
  }

  static isEntry(text: string): boolean {
    return ENTRY.test(text);
  }

  has(id: string): boolean {
    return this.keys.has(id);
  }

  /** AES-256-GCM. The value opens only with the same `binding`, so it cannot be moved to another row. */
  seal(value: string, binding: string): Sealed {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.key(this.currentId), nonce).setAAD(Buffer.from(binding));
    const sealed = Buffer.concat([nonce, cipher.update(value), cipher.final(), cipher.getAuthTag()]);
    return { key_id: this.currentId, sealed: sealed.toString('base64') };
  }

  open({ key_id, sealed }: Sealed, binding: string): string {
    const key = this.key(key_id);
    const bytes = Buffer.from(sealed, 'base64');
    try {
      const decipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, NONCE_BYTES), {
        authTagLength: TAG_BYTES,
      });
      decipher.setAAD(Buffer.from(binding)).setAuthTag(bytes.subarray(-TAG_BYTES));
      return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]).toString();
    } catch {
      throw failed(`a stored secret does not open with key "${key_id}"`, 'Either the key or the database was changed.');
    }
  }

  private key(id: string): Buffer {
    const key = this.keys.get(id);
    if (key) return key;
    throw failed(
      `a stored secret needs key "${id}", which is not in the keyring`,
      'Add it to SECRET_ENCRYPTION_KEYS and restart the emulator. If it is gone for good: x1 emulator reset key',
    );
  }
}
