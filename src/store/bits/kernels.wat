;; Kernels over runs of bytes. Lengths need no alignment, except where a function says so.
(module
  (import "bank" "memory" (memory 1))

  ;; The number of set bits.
  (func $count (export "count") (param $at i32) (param $length i32) (result i32)
    (local $end i32) (local $a i64) (local $b i64)
    (local.set $end (i32.add (local.get $at) (local.get $length)))
    (block $done
      (loop $words
        (br_if $done (i32.gt_u (i32.add (local.get $at) (i32.const 64)) (local.get $end)))
        (local.set $a (i64.add (local.get $a) (i64.add
          (i64.add (i64.popcnt (i64.load (local.get $at))) (i64.popcnt (i64.load offset=8 (local.get $at))))
          (i64.add (i64.popcnt (i64.load offset=16 (local.get $at))) (i64.popcnt (i64.load offset=24 (local.get $at)))))))
        (local.set $b (i64.add (local.get $b) (i64.add
          (i64.add (i64.popcnt (i64.load offset=32 (local.get $at))) (i64.popcnt (i64.load offset=40 (local.get $at))))
          (i64.add (i64.popcnt (i64.load offset=48 (local.get $at))) (i64.popcnt (i64.load offset=56 (local.get $at)))))))
        (local.set $at (i32.add (local.get $at) (i32.const 64)))
        (br $words)))
    (block $done
      (loop $bytes
        (br_if $done (i32.ge_u (local.get $at) (local.get $end)))
        (local.set $a (i64.add (local.get $a) (i64.popcnt (i64.load8_u (local.get $at)))))
        (local.set $at (i32.add (local.get $at) (i32.const 1)))
        (br $bytes)))
    (i32.wrap_i64 (i64.add (local.get $a) (local.get $b))))

  ;; How many leading bytes equal $byte.
  (func (export "skip") (param $start i32) (param $length i32) (param $byte i32) (result i32)
    (local $at i32) (local $end i32) (local $pattern v128)
    (local.set $at (local.get $start))
    (local.set $end (i32.add (local.get $start) (local.get $length)))
    (local.set $pattern (i8x16.splat (local.get $byte)))
    (block $done
      (loop $vectors
        (br_if $done (i32.gt_u (i32.add (local.get $at) (i32.const 16)) (local.get $end)))
        (br_if $done (v128.any_true (v128.xor (v128.load (local.get $at)) (local.get $pattern))))
        (local.set $at (i32.add (local.get $at) (i32.const 16)))
        (br $vectors)))
    (block $done
      (loop $bytes
        (br_if $done (i32.ge_u (local.get $at) (local.get $end)))
        (br_if $done (i32.ne (i32.load8_u (local.get $at)) (local.get $byte)))
        (local.set $at (i32.add (local.get $at) (i32.const 1)))
        (br $bytes)))
    (i32.sub (local.get $at) (local.get $start)))

  ;; The operations write $length bytes, a positive multiple of 64, at $to, which may be $a or $b.
  ;; The binary ones return 1 if every bit that they wrote is set.
  ;; Everything between "each" and "end each" is repeated for and, or, xor and andnot by the build.
  ;; What follows "each N bytes" is repeated over 64 bytes, with AT as the offset.
  ;; There is no scalar andnot, so for it SCALAR is i64.and, and INVERTED inverts the operand before it.
  ;; each OPERATION
  (func (export "OPERATION") (param $to i32) (param $a i32) (param $b i32) (param $length i32) (result i32)
    (local $end i32) (local $word v128) (local $ones v128)
    (local.set $end (i32.add (local.get $to) (local.get $length)))
    (local.set $ones (v128.const i64x2 -1 -1))
    (loop $vectors
      ;; each 16 bytes
      (v128.store offset=AT (local.get $to) (local.tee $word
        (v128.OPERATION (v128.load offset=AT (local.get $a)) (v128.load offset=AT (local.get $b)))))
      (local.set $ones (v128.and (local.get $ones) (local.get $word)))
      ;; end bytes
      (local.set $a (i32.add (local.get $a) (i32.const 64)))
      (local.set $b (i32.add (local.get $b) (i32.const 64)))
      (br_if $vectors (i32.lt_u (local.tee $to (i32.add (local.get $to) (i32.const 64))) (local.get $end))))
    (i32.eqz (v128.any_true (v128.not (local.get $ones)))))

  ;; How many bits the operation would set. It writes nothing.
  (func (export "count_OPERATION") (param $a i32) (param $b i32) (param $length i32) (result i32)
    (local $end i32) (local $count i64)
    (local.set $end (i32.add (local.get $a) (local.get $length)))
    (loop $words
      ;; each 8 bytes
      (local.set $count (i64.add (local.get $count) (i64.popcnt
        (SCALAR (i64.load offset=AT (local.get $a)) (i64.load offset=AT (local.get $b)) INVERTED))))
      ;; end bytes
      (local.set $b (i32.add (local.get $b) (i32.const 64)))
      (br_if $words (i32.lt_u (local.tee $a (i32.add (local.get $a) (i32.const 64))) (local.get $end))))
    (i32.wrap_i64 (local.get $count)))
  ;; end each

  ;; OR of eight runs, none of them at $to.
  (func (export "unite") (param $to i32) (param $a i32) (param $b i32) (param $c i32) (param $d i32)
    (param $e i32) (param $f i32) (param $g i32) (param $h i32) (param $length i32) (result i32)
    (local $i i32) (local $word v128) (local $ones v128)
    (local.set $ones (v128.const i64x2 -1 -1))
    (loop $vectors
      ;; each 16 bytes
      (v128.load offset=AT (i32.add (local.get $a) (local.get $i)))
      (v128.or (v128.load offset=AT (i32.add (local.get $b) (local.get $i))))
      (v128.or (v128.load offset=AT (i32.add (local.get $c) (local.get $i))))
      (v128.or (v128.load offset=AT (i32.add (local.get $d) (local.get $i))))
      (v128.or (v128.load offset=AT (i32.add (local.get $e) (local.get $i))))
      (v128.or (v128.load offset=AT (i32.add (local.get $f) (local.get $i))))
      (v128.or (v128.load offset=AT (i32.add (local.get $g) (local.get $i))))
      (v128.or (v128.load offset=AT (i32.add (local.get $h) (local.get $i))))
      (local.set $word)
      (v128.store offset=AT (i32.add (local.get $to) (local.get $i)) (local.get $word))
      (local.set $ones (v128.and (local.get $ones) (local.get $word)))
      ;; end bytes
      (br_if $vectors (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 64))) (local.get $length))))
    (i32.eqz (v128.any_true (v128.not (local.get $ones)))))

  ;; The bits that are in exactly one of four runs. Returns 1 if that is every bit.
  (func (export "singles") (param $to i32) (param $a i32) (param $b i32) (param $c i32) (param $d i32)
    (param $length i32) (result i32)
    (local $i i32) (local $w v128) (local $x v128) (local $y v128) (local $z v128) (local $ones v128)
    (local.set $ones (v128.const i64x2 -1 -1))
    (loop $vectors
      ;; each 16 bytes
      (local.set $w (v128.load offset=AT (i32.add (local.get $a) (local.get $i))))
      (local.set $x (v128.load offset=AT (i32.add (local.get $b) (local.get $i))))
      (local.set $y (v128.load offset=AT (i32.add (local.get $c) (local.get $i))))
      (local.set $z (v128.load offset=AT (i32.add (local.get $d) (local.get $i))))
      ;; An odd count is one or three, and three would fill one of the pairs.
      (v128.store offset=AT (i32.add (local.get $to) (local.get $i)) (local.tee $w (v128.andnot
        (v128.xor (v128.xor (local.get $w) (local.get $x)) (v128.xor (local.get $y) (local.get $z)))
        (v128.or (v128.and (local.get $w) (local.get $x)) (v128.and (local.get $y) (local.get $z))))))
      (local.set $ones (v128.and (local.get $ones) (local.get $w)))
      ;; end bytes
      (br_if $vectors (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 64))) (local.get $length))))
    (i32.eqz (v128.any_true (v128.not (local.get $ones)))))

  (func (export "not") (param $to i32) (param $a i32) (param $length i32)
    (local $end i32)
    (local.set $end (i32.add (local.get $to) (local.get $length)))
    (loop $vectors
      (v128.store (local.get $to) (v128.not (v128.load (local.get $a))))
      (local.set $a (i32.add (local.get $a) (i32.const 16)))
      (br_if $vectors (i32.lt_u (local.tee $to (i32.add (local.get $to) (i32.const 16))) (local.get $end))))))
