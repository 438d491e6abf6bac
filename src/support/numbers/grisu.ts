// Florian Loitsch's Grisu2, from "Printing floating-point numbers quickly and accurately with integers". Its digits
// always read back as the same double, but about once in a thousand they are not the shortest or the nearest.

/** Redis keeps every eighth power of ten, from this one on. */
const FIRST_POWER = -348;
const POWER_STEP = 8;
const HALF = 1n << 63n;

/** A 64-bit mantissa, and the power of two that it is multiplied by. */
type Scaled = readonly [mantissa: bigint, exponent: number];

const powers: Scaled[] = [];

function powerOfTen(index: number): Scaled {
  if (!powers[index]) {
    const power = FIRST_POWER + POWER_STEP * index;
    const exponent = Math.floor(power * Math.log2(10)) - 63;
    const top = (10n ** BigInt(Math.max(power, 0))) << BigInt(Math.max(-exponent, 0));
    const bottom = (10n ** BigInt(Math.max(-power, 0))) << BigInt(Math.max(exponent, 0));
    powers[index] = [(2n * top + bottom) / (2n * bottom), exponent];
  }
  return powers[index];
}

/** The digits of a normal, positive double, and the power of ten that the last one stands for. */
export function grisuDigits(value: number): [digits: string, power: number] {
  const [bits] = new BigUint64Array(Float64Array.of(value).buffer);
  const fraction = BigInt.asUintN(52, bits);
  const mantissa = (fraction | (1n << 52n)) << 11n;
  const exponent = Number(bits >> 52n) - 1086;
  let index = Math.trunc((Math.trunc(-(exponent + 87) * Math.log10(2)) - FIRST_POWER) / POWER_STEP);
  while (exponent + powerOfTen(index)[1] + 64 < -60) index++;
  while (exponent + powerOfTen(index)[1] + 64 > -32) index--;
  const [factor, factorExponent] = powerOfTen(index);
  const scale = (number: bigint): bigint => (number * factor + HALF) >> 64n;
  const upper = scale(mantissa + 1024n) - 1n;
  let width = upper - scale(mantissa - (fraction === 0n ? 512n : 1024n)) - 1n;
  let excess = upper - scale(mantissa);
  let rest = upper;
  let place = 10;
  let unit = (10n ** BigInt(place)) << BigInt(-(exponent + factorExponent + 64));
  let digits = 0n;
  do {
    if (place-- > 0) unit /= 10n;
    else [rest, width, excess] = [rest * 10n, width * 10n, excess * 10n];
    digits = digits * 10n + rest / unit;
    rest %= unit;
  } while (place < 0 ? rest >= width : rest > width);
  for (; rest < excess && width - rest >= unit && 2n * (excess - rest) > unit; rest += unit) digits--;
  return [String(digits), place - FIRST_POWER - POWER_STEP * index];
}
