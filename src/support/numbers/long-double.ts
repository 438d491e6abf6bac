/** x86's 80-bit floats, which decide the digits of INCRBYFLOAT. A value is `mantissa × 2^exponent`. */
export interface BinaryFloat {
  readonly mantissa: bigint;
  readonly exponent: number;
}

export type LongDouble = BinaryFloat | 'infinite';

interface FloatFormat {
  readonly precision: number;
  /** The exponent of the smallest subnormal, and the power of two at which values overflow. */
  readonly minExponent: number;
  readonly maxExponent: number;
}

export const DOUBLE: FloatFormat = { precision: 53, minExponent: -1074, maxExponent: 1024 };
const EXTENDED: FloatFormat = { precision: 64, minExponent: -16445, maxExponent: 16384 };
export const LARGEST_LONG_DOUBLE: BinaryFloat = { mantissa: 2n ** 64n - 1n, exponent: 16384 - 64 };
export const ZERO: BinaryFloat = { mantissa: 0n, exponent: 0 };

const MAX_TEXT_LENGTH = 5119;
/** Beyond this exponent, no text within `MAX_TEXT_LENGTH` has enough digits to bring the value back into range. */
const MAX_WRITTEN_EXPONENT = 40_000;
const DECIMALS = 17;
const DECIMAL_SCALE = 10n ** BigInt(DECIMALS);

function bitLength(value: bigint): number {
  const digits = value.toString(16);
  return 4 * (digits.length - 1) + 32 - Math.clz32(Number.parseInt(digits[0], 16));
}

function divideToEven(numerator: bigint, denominator: bigint): bigint {
  const quotient = numerator / denominator;
  const twiceRest = (numerator % denominator) * 2n;
  return twiceRest > denominator || (twiceRest === denominator && quotient & 1n) ? quotient + 1n : quotient;
}

function scaledQuotient(numerator: bigint, denominator: bigint, shift: number): [bigint, bigint] {
  return shift >= 0 ? [numerator << BigInt(shift), denominator] : [numerator, denominator << BigInt(-shift)];
}

/** The nearest value to `numerator / denominator × 2^exponent`. */
function round(numerator: bigint, denominator: bigint, exponent: number, format: FloatFormat): LongDouble {
  if (numerator === 0n) return ZERO;
  const size = numerator < 0n ? -numerator : numerator;
  const bits = bitLength(size);
  const isExact = denominator === 1n && bits <= format.precision && exponent >= format.minExponent;
  if (isExact && bits + exponent <= format.maxExponent) return { mantissa: numerator, exponent };
  let shift = format.precision - bits + bitLength(denominator);
  const [top, bottom] = scaledQuotient(size, denominator, shift);
  if (bitLength(top / bottom) > format.precision) shift--;
  shift = Math.min(shift, exponent - format.minExponent);
  const mantissa = divideToEven(...scaledQuotient(size, denominator, shift));
  if (bitLength(mantissa) + exponent - shift > format.maxExponent) return 'infinite';
  return { mantissa: numerator < 0n ? -mantissa : mantissa, exponent: exponent - shift };
}

/** Reads decimal or hexadecimal text. Text that is malformed, overflows or underflows to zero gives undefined. */
export function parseFloatText(text: string, format: FloatFormat = EXTENDED): LongDouble | undefined {
  const value = roundFloatText(text, format);
  return value === 'overflow' || value === 'underflow' ? undefined : value;
}

export function roundFloatText(text: string, format: FloatFormat): LongDouble | 'overflow' | 'underflow' | undefined {
  if (text.length > MAX_TEXT_LENGTH) return undefined;
  if (/^[+-]?inf(inity)?$/i.test(text)) return 'infinite';
  const hexadecimal = /^([+-]?)0x([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?$/i.exec(text);
  const match = hexadecimal ?? /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = '', written = '0'] = match;
  if (whole + fraction === '') return undefined;
  const digits = BigInt((hexadecimal ? '0x' : '') + whole + fraction) * (sign === '-' ? -1n : 1n);
  if (digits === 0n) return ZERO;
  if (Math.abs(Number(written)) > MAX_WRITTEN_EXPONENT) return written[0] === '-' ? 'underflow' : 'overflow';
  const power = Number(written) - fraction.length * (hexadecimal ? 4 : 1);
  const value = hexadecimal
    ? round(digits, 1n, power, format)
    : round(digits * 10n ** BigInt(Math.max(power, 0)), 10n ** BigInt(Math.max(-power, 0)), 0, format);
  return value === 'infinite' ? 'overflow' : value.mantissa === 0n ? 'underflow' : value;
}

export function addLongDoubles(a: LongDouble, b: LongDouble): LongDouble {
  if (a === 'infinite' || b === 'infinite') return 'infinite';
  const exponent = Math.min(a.exponent, b.exponent);
  const sum = (a.mantissa << BigInt(a.exponent - exponent)) + (b.mantissa << BigInt(b.exponent - exponent));
  return round(sum, 1n, exponent, EXTENDED);
}

/** Seventeen decimals, less their trailing zeros. */
export function formatLongDouble({ mantissa, exponent }: BinaryFloat): string {
  const size = mantissa < 0n ? -mantissa : mantissa;
  const scaled = divideToEven(...scaledQuotient(size * DECIMAL_SCALE, 1n, exponent));
  const digits = scaled.toString().padStart(DECIMALS + 1, '0');
  const fraction = digits.slice(-DECIMALS).replace(/0+$/, '');
  return `${mantissa < 0n && scaled > 0n ? '-' : ''}${digits.slice(0, -DECIMALS)}${fraction && `.${fraction}`}`;
}

/** The power is applied in halves, since it may be out of a double's range where the product is not. */
export function toNumber({ mantissa, exponent }: BinaryFloat): number {
  return Number(mantissa) * 2 ** (exponent >> 1) * 2 ** (exponent - (exponent >> 1));
}
