// SQLite takes a damaged write-ahead log for one that ends there, and deletes the rest without a word.
// The format: https://www.sqlite.org/fileformat2.html#the_write_ahead_log

const HEADER = 32;
const FRAME_HEADER = 24;
const MAGIC = 0x377f0682;

/** Whether SQLite would drop committed changes. A last transaction that a crash tore is no damage. */
export function losesCommits(log: Buffer): boolean {
  if (log.length === 0) return false;
  if (log.length < HEADER || (log.readUInt32BE(0) & ~1) !== MAGIC) return true;
  const view = new DataView(log.buffer, log.byteOffset, log.length);
  const isLittleEndian = view.getUint32(0) === MAGIC;
  let [first, second] = [0, 0];
  const add = (from: number, length: number): void => {
    for (let at = from; at < from + length; at += 8) {
      first = (first + view.getUint32(at, isLittleEndian) + second) >>> 0;
      second = (second + view.getUint32(at + 4, isLittleEndian) + first) >>> 0;
    }
  };
  const sumIsAt = (at: number): boolean => view.getUint32(at) === first && view.getUint32(at + 4) === second;
  add(0, 24);
  if (!sumIsAt(24)) return true;

  const [pageSize, salt] = [view.getUint32(8), view.getBigUint64(16)];
  let isSound = true;
  let lost = 0;
  for (let at = HEADER; at + FRAME_HEADER + pageSize <= log.length; at += FRAME_HEADER + pageSize) {
    // Frames with another salt are left from before the last checkpoint.
    const isCurrent = view.getBigUint64(at + 8) === salt;
    add(at, 8);
    add(at + FRAME_HEADER, pageSize);
    isSound &&= isCurrent && sumIsAt(at + 16);
    if (!isSound && isCurrent && view.getUint32(at + 4) !== 0) lost += 1;
  }
  return lost > 1;
}
