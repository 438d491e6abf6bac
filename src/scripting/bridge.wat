;; Only WebAssembly functions can go in the engine's table. This turns JavaScript functions into such.
(module
  (func $call (import "host" "call") (param i32) (result i32))
  (func $hook (import "host" "hook") (param i32 i32))
  (export "call" (func $call))
  (export "hook" (func $hook)))
