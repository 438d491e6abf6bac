// Builds Redis's formats by hand, sharing no code with the readers that they test.

type Part = Buffer | string | number;
type Element = string | number | bigint;

/** Joins buffers, strings of one byte per character, and single bytes. */
export function bytes(...parts: Part[]): Buffer {
  return Buffer.concat(
    parts.map((part) =>
      typeof part === 'number' ? Buffer.of(part) : typeof part === 'string' ? Buffer.from(part, 'latin1') : part,
    ),
  );
}

export function little(width: number, value: number | bigint): Buffer {
  const whole = Buffer.alloc(8);
  whole.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)));
  return whole.subarray(0, width);
}

export const big = (width: number, value: number | bigint) => little(width, value).reverse();

export function length(value: number): Buffer {
  if (value < 64) return bytes(value);
  if (value < 2 ** 14) return big(2, 0x4000 + value);
  return value < 2 ** 32 ? bytes(0x80, big(4, value)) : bytes(0x81, big(8, value));
}

export const string = (content: Buffer | string) => bytes(length(content.length), content);

const fits = (value: number | bigint, bits: number) => BigInt.asIntN(bits, BigInt(value)) === BigInt(value);

/** An integer's marker and content, in the first of these widths that holds it. */
function marked(value: number | bigint, markers: Record<number, number>): Buffer {
  const width = Number(Object.keys(markers).find((each) => fits(value, 8 * Number(each))));
  return bytes(markers[width], little(width, value));
}

function ziplistContent(element: Element): Buffer {
  if (typeof element === 'string') return string(element);
  if (element >= 0 && element <= 12) return bytes(0xf1 + Number(element));
  return marked(element, { 1: 0xfe, 2: 0xc0, 3: 0xf0, 4: 0xd0, 8: 0xe0 });
}

export function ziplist(...elements: Element[]): Buffer {
  const entries: Buffer[] = [];
  let previous = 0;
  for (const element of elements) {
    const entry = bytes(previous < 254 ? previous : bytes(0xfe, little(4, previous)), ziplistContent(element));
    entries.push(entry);
    previous = entry.length;
  }
  const body = bytes(...entries);
  const end = 10 + body.length;
  return string(bytes(little(4, end + 1), little(4, end - previous), little(2, elements.length), body, 0xff));
}

/** Its strings must be shorter than 64 bytes. */
function listpackContent(element: Element): Buffer {
  if (typeof element === 'string') return bytes(0x80 + element.length, element);
  if (element >= 0 && element < 128) return bytes(Number(element));
  if (fits(element, 13)) return big(2, 0xc000 + (Number(element) & 0x1fff));
  return marked(element, { 2: 0xf1, 3: 0xf2, 4: 0xf3, 8: 0xf4 });
}

const withTrailer = (content: Buffer) => bytes(content, content.length);

/** A buffer is an element that is already encoded. */
export function listpack(...elements: (Element | Buffer)[]): Buffer {
  const body = bytes(...elements.map((each) => (Buffer.isBuffer(each) ? each : withTrailer(listpackContent(each)))));
  return string(bytes(little(4, body.length + 7), little(2, elements.length), body, 0xff));
}

const zipmapLength = (value: number) => (value < 254 ? bytes(value) : bytes(254, little(4, value)));

/** A field, and a value that is followed by `free` unused bytes. */
export const zipmapPair = (field: string, value: string, free = 0) =>
  bytes(zipmapLength(field.length), field, zipmapLength(value.length), free, value, '?'.repeat(free));

/** A count of 254 means that the pairs have to be counted. */
export const zipmap = (...pairs: Buffer[]) => string(bytes(Math.min(pairs.length, 254), ...pairs, 0xff));

export const intset = (width: number, ...members: (number | bigint)[]) =>
  string(bytes(little(4, width), little(4, members.length), ...members.map((member) => little(width, member))));

const CRC_TABLE = Array.from({ length: 256 }, (_, byte) => {
  let sum = BigInt(byte);
  for (let bit = 0; bit < 8; bit++) sum = (sum >> 1n) ^ (sum & 1n ? 0x95ac9329ac4bc9b5n : 0n);
  return sum;
});

export function withChecksum(body: Buffer): Buffer {
  const sum = body.reduce((crc, byte) => CRC_TABLE[Number(crc & 255n) ^ byte] ^ (crc >> 8n), 0n);
  return bytes(body, little(8, sum));
}

export const rdbFile = (version: number, ...records: Part[]) =>
  withChecksum(bytes(`REDIS${String(version).padStart(4, '0')}`, ...records, 0xff));

/** A value is its type's byte and its content. In a file, the key goes between them. */
export const record = (key: string, value: Buffer) => bytes(value[0], string(key), value.subarray(1));

export const payloadOf = (version: number, value: Buffer) => withChecksum(bytes(value, little(2, version)));
