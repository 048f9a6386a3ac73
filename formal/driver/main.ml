(* Trusted: hands the instance to the verified checker, and prints what it returns. *)

let usage = "usage: equips-formal [HIGHEST-FORMAT] < INPUT, where INPUT is a plain instance and then a proof"

let show : Verified.claim -> string = function
  | FALSE -> "FALSE"
  | TRUE -> "TRUE"
  | OPTIMAL v -> "OPTIMAL " ^ Tokens.show v
  | BOUNDS (l, u) ->
    let side infinite = Option.fold ~none:infinite ~some:Tokens.show in
    Printf.sprintf "BOUNDS %s %s" (side "-inf" l) (side "inf" u)

let reject reason =
  let line, keyword = Proof_reader.place () in
  let rule = Option.fold ~none:"" ~some:(fun word -> word ^ ": ") keyword in
  Printf.printf "REJECTED line %d: %s%s\n" line rule (String.map (fun c -> if c < ' ' then '?' else c) reason);
  exit 1

let fail cause = prerr_endline cause; exit 2

let () =
  (* A large young generation: collections scan the stack, which is deep while a long line is added. *)
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 20; space_overhead = 200; max_overhead = 1_000_000 };
  let highest_format =
    match Sys.argv with [| _ |] -> 3 | [| _; ("1" | "2" | "3") as k |] -> int_of_string k | _ -> fail usage
  in
  try
    let instance = try Instance_reader.read stdin with Tokens.Malformed cause -> fail cause in
    match Verified.check instance.game instance.given (Proof_reader.read ~highest_format instance stdin) with
    | Inl claim -> print_endline ("VERIFIED " ^ show claim)
    | Inr reason | (exception Tokens.Malformed reason) -> reject reason
  with
  | Stack_overflow -> fail "the stack is too small; raise it with ulimit -s"
  | Out_of_memory -> fail "out of memory"
