(* Lines, tokens and numbers. *)

exception Malformed of string

let malformed format = Printf.ksprintf (fun reason -> raise (Malformed reason)) format

(* A piece of input, short enough for a message. *)
let quoted token = if String.length token > 60 then "'" ^ String.sub token 0 60 ^ "...'" else "'" ^ token ^ "'"

(* The tokens of a line. Space, tab, CR, vertical tab and form feed separate them. *)
let split line =
  let is_blank i = match line.[i] with ' ' | '\t' | '\r' | '\011' | '\012' -> true | _ -> false in
  let rec before stop tokens =
    if stop = 0 then tokens
    else if is_blank (stop - 1) then before (stop - 1) tokens
    else begin
      let start = ref (stop - 1) in
      while !start > 0 && not (is_blank (!start - 1)) do decr start done;
      before !start (String.sub line !start (stop - !start) :: tokens)
    end
  in
  before (String.length line) []

let from i token = String.sub token i (String.length token - i)

(* The parts before and after the last separator. *)
let split_last separator token =
  Option.map (fun i -> (String.sub token 0 i, from (i + 1) token)) (String.rindex_opt token separator)

(* What follows a prefix. *)
let after prefix token = if String.starts_with ~prefix token then Some (from (String.length prefix) token) else None

(* Digits without a leading zero. *)
let positive token =
  if token = "" || token.[0] = '0' || not (String.for_all (fun c -> '0' <= c && c <= '9') token) then
    malformed "%s is not a positive integer without sign or leading zero" (quoted token);
  if String.length token > 9 then Z.of_string token
  else Z.of_int (String.fold_left (fun n c -> (10 * n) + Char.code c - Char.code '0') 0 token)

let natural token = if token = "0" then Z.zero else positive token

let integer token = match after "-" token with Some digits -> Z.neg (natural digits) | None -> natural token

(* An integer or a fraction, in lowest terms. Its denominator is positive, as the type in Coq demands. *)
let rational token : Verified.q =
  match split_last '/' token with
  | None -> { qnum = integer token; qden = Z.one }
  | Some (numerator, denominator) ->
    let q = Q.make (integer numerator) (positive denominator) in
    { qnum = q.num; qden = q.den }

let show (q : Verified.q) = Q.to_string (Q.make q.qnum q.qden)

(* A rational number, or None for the word that stands for infinity. *)
let limit infinite token = if token = infinite then None else Some (rational token)

(* COEF NAME ... as pairs of what [name] makes of a name, and a coefficient. *)
let terms name tokens =
  let rec read found = function
    | [] -> List.rev found
    | coefficient :: token :: rest -> read ((name token, rational coefficient) :: found) rest
    | [ _ ] -> malformed "expected pairs of a coefficient and a name"
  in
  read [] tokens
