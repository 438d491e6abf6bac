// Edits the stock Lua 5.1, in WebAssembly's text form. The package's version is pinned, and an edit that no longer
// finds its one place fails the build.

const TURNS_PER_CHECK = 5000;
const COUNT_A_TURN = `
  (global.set $turnsLeft (i32.sub (global.get $turnsLeft) (i32.const 1)))
  (if (i32.eqz (global.get $turnsLeft))
    (then (global.set $turnsLeft (i32.const ${TURNS_PER_CHECK})) (call $checkTime)))`;

/** Faults that Redis has mended in its own copy: the function, the instructions to find, and what to put there. */
const REPAIRS = [
  // `unpack` adds one to the distance between its bounds, which overflows. No more than 8000 results fit anyway.
  ['$f163', 'local.tee $l2 i32.const 0 i32.ge_s', 'local.tee $l2 i32.const 8000 i32.lt_u'],
  // A call makes room for the function's frame, but not for the copy of its fixed parameters that `...` needs.
  ['$f236', 'local.tee $l11 i32.load8_u offset=75', '$& local.get $l11 i32.load8_u offset=73 i32.add'],
  // A string's hash takes only 32 of its bytes, so that long strings which are alike all collide.
  ['$f389', 'local.get $p2 i32.const 5 i32.shr_u local.tee $l5', 'i32.const 0 local.tee $l5'],
];

function repair(text, [name, instructions, replacement]) {
  const start = text.indexOf(`\n  (func ${name} `);
  const body = text.slice(start, text.indexOf('\n  (func ', start + 1));
  const pattern = new RegExp(instructions.replaceAll('$', '\\$').replaceAll(' ', '\\s+'), 'g');
  if (start < 0 || body.match(pattern)?.length !== 1) throw new Error(`Cannot find the place to repair in ${name}`);
  return text.slice(0, start) + body.replace(pattern, replacement) + text.slice(start + body.length);
}

/**
 * Makes the engine call `check_time` every few thousand turns of any of its loops. Lua's own hook counts only its
 * instructions, and so cannot stop the pattern matcher or any other function that is written in C.
 */
function makeInterruptible(text) {
  return text
    .replace(/^ *\(import /m, '(import "env" "check_time" (func $checkTime))\n$&')
    .replace(/^ *loop .*$/gm, (line) => line + COUNT_A_TURN)
    .replace(/\)\s*$/, () => `(global $turnsLeft (mut i32) (i32.const ${TURNS_PER_CHECK})))`);
}

/** Takes the module as wabt has read it. */
export function patchedLua(engine) {
  engine.generateNames();
  engine.applyNames();
  return makeInterruptible(REPAIRS.reduce(repair, engine.toText({})));
}
