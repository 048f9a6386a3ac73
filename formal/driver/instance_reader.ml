(* Trusted: reads an instance and a position in the plain form of docs/formal.md. *)

open Tokens

type t = {
  game : Verified.instance;
  given : Verified.q list;
  (* The rest serves only to read the proof. *)
  names : string list;
  existential_labels : string list;
  universal_labels : string list;
}

let polynomial tokens : Verified.polynomial =
  let factors token = List.map natural (String.split_on_char '*' token) in
  let sort = function
    | [ x ], a -> Either.Left (x, a)
    | [ x; u ], a -> Either.Right ((x, u), a)
    | _ -> malformed "a product has two factors"
  in
  let linear, products = List.partition_map sort (terms factors tokens) in
  { linear; products }

(* Reads up to the line "proof". *)
let read channel =
  let variables = ref [] and count = ref 0 and objective = ref None and given = ref [] in
  let existential = ref [] and universal = ref [] in
  let variable owner integer lower upper label =
    let range : Verified.domain = { integer; lower = limit "-inf" lower; upper = limit "inf" upper } in
    variables := (label, { Verified.name = Z.of_int !count; owner; range }) :: !variables;
    incr count
  in
  let row rows label b tokens = rows := (label, { Verified.lhs = polynomial tokens; rhs = rational b }) :: !rows in
  let statement = function
    | [ (("exists" | "forall") as player); (("integer" | "real") as kind); lower; upper; label ] ->
      variable (if player = "exists" then Existential else Universal) (kind = "integer") lower upper label
    | "row" :: label :: b :: tokens -> row existential label b tokens
    | "uncertainty" :: label :: b :: tokens -> row universal label b tokens
    | (("minimize" | "maximize") as sense) :: c :: tokens when !objective = None ->
      objective := Some { Verified.maximize = sense = "maximize"; cost = polynomial tokens; constant = rational c }
    | "given" :: values when !given = [] -> given := List.map rational values
    | tokens -> malformed "%s is not a line of an instance" (quoted (String.concat " " tokens))
  in
  let next () = try split (input_line channel) with End_of_file -> malformed "the line 'proof' is missing" in
  let rec statements () = match next () with [ "proof" ] -> () | tokens -> statement tokens; statements () in
  if next () <> [ "equips-instance"; "1" ] then malformed "the input does not start with 'equips-instance 1'";
  statements ();
  {
    game =
      {
        variables = List.rev_map snd !variables;
        existential_rows = List.rev_map snd !existential;
        universal_rows = List.rev_map snd !universal;
        optimize = !objective;
      };
    given = !given;
    names = List.rev_map fst !variables;
    existential_labels = List.rev_map fst !existential;
    universal_labels = List.rev_map fst !universal;
  }
