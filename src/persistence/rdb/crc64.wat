;; The memory starts with 16 tables of 256 sums. Table n gives the effect of a byte that n more bytes follow.
(module
  (import "host" "memory" (memory 1))

  ;; Adds the bytes from $at to $end, a positive multiple of 16, to the sum that is stored at $place.
  (func (export "add") (param $place i32) (param $at i32) (param $end i32)
    (local $sum i64) (local $low i32) (local $high i32)
    (local.set $sum (i64.load (local.get $place)))
    (loop $steps
      (local.set $sum (i64.xor (local.get $sum) (i64.load (local.get $at))))
      (local.set $low (i32.wrap_i64 (local.get $sum)))
      (local.set $high (i32.wrap_i64 (i64.shr_u (local.get $sum) (i64.const 32))))
      ;; The second eight bytes do not wait for the sum, so the processor looks them up ahead.
      (i64.load offset=0x0000 (i32.shl (i32.load8_u offset=15 (local.get $at)) (i32.const 3)))
      (i64.xor (i64.load offset=0x0800 (i32.shl (i32.load8_u offset=14 (local.get $at)) (i32.const 3))))
      (i64.xor (i64.load offset=0x1000 (i32.shl (i32.load8_u offset=13 (local.get $at)) (i32.const 3))))
      (i64.xor (i64.load offset=0x1800 (i32.shl (i32.load8_u offset=12 (local.get $at)) (i32.const 3))))
      (i64.xor (i64.load offset=0x2000 (i32.shl (i32.load8_u offset=11 (local.get $at)) (i32.const 3))))
      (i64.xor (i64.load offset=0x2800 (i32.shl (i32.load8_u offset=10 (local.get $at)) (i32.const 3))))
      (i64.xor (i64.load offset=0x3000 (i32.shl (i32.load8_u offset=9 (local.get $at)) (i32.const 3))))
      (i64.xor (i64.load offset=0x3800 (i32.shl (i32.load8_u offset=8 (local.get $at)) (i32.const 3))))
      (i64.xor (i64.load offset=0x4000 (i32.and (i32.shr_u (local.get $high) (i32.const 21)) (i32.const 0x7f8))))
      (i64.xor (i64.load offset=0x4800 (i32.and (i32.shr_u (local.get $high) (i32.const 13)) (i32.const 0x7f8))))
      (i64.xor (i64.load offset=0x5000 (i32.and (i32.shr_u (local.get $high) (i32.const 5)) (i32.const 0x7f8))))
      (i64.xor (i64.load offset=0x5800 (i32.and (i32.shl (local.get $high) (i32.const 3)) (i32.const 0x7f8))))
      (i64.xor (i64.load offset=0x6000 (i32.and (i32.shr_u (local.get $low) (i32.const 21)) (i32.const 0x7f8))))
      (i64.xor (i64.load offset=0x6800 (i32.and (i32.shr_u (local.get $low) (i32.const 13)) (i32.const 0x7f8))))
      (i64.xor (i64.load offset=0x7000 (i32.and (i32.shr_u (local.get $low) (i32.const 5)) (i32.const 0x7f8))))
      (i64.xor (i64.load offset=0x7800 (i32.and (i32.shl (local.get $low) (i32.const 3)) (i32.const 0x7f8))))
      (local.set $sum)
      (br_if $steps (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (local.get $end))))
    (i64.store (local.get $place) (local.get $sum))))
