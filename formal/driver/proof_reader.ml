(* The grammar of docs/proof-format.md, with the conditions that soundness does not need: which statements a
   format has, that IDs increase, and that no list names a variable twice. *)

open Tokens
module V = Verified

module Names = Hashtbl.Make (struct
  type t = string

  let equal = String.equal
  let hash = Hashtbl.hash
end)

type t = {
  format : int;
  variables : Z.t Names.t;
  existential_rows : Z.t Names.t;
  universal_rows : Z.t Names.t;
  assignments : (Z.t * V.q) Names.t; (* the NAME=VALUE that have been read before *)
  listed_at : int array; (* for each variable, the last line that listed it *)
  mutable against_forall : bool;
  mutable last_id : Z.t;
  mutable previous : string; (* the first token of the last statement *)
}

let line = ref 0
let tokens_in_hand = ref []

(* The keywords, each with the format that introduced it. *)
let keywords =
  List.concat_map (fun (format, words) -> List.map (fun word -> (word, format)) (split words))
    [ (1, "witness refute node del qed end row lower upper some violated sum div cut round");
      (2, "given fallback defer open define bound holds fails use");
      (3, "mir shrink sole") ]
  |> List.to_seq |> Names.of_seq

let keyword tokens = List.find_opt (Names.mem keywords) (match tokens with a :: b :: _ -> [ a; b ] | few -> few)

let place () = (!line, keyword !tokens_in_hand)

(* The tokens of the next statement, or none at the end of the file. *)
let rec next channel =
  incr line;
  tokens_in_hand := [];
  match input_line channel with
  | exception End_of_file -> []
  | text -> (
    match split (if !line = 1 then Option.value (after "\xef\xbb\xbf" text) ~default:text else text) with
    | first :: _ as tokens when first.[0] <> '%' -> tokens_in_hand := tokens; tokens
    | _ -> next channel)

let numbered first labels =
  let table = Names.create (List.length labels) in
  List.iteri (fun k label -> Names.replace table label (Z.of_int (first + k))) labels;
  table

let known what table token =
  match Names.find_opt table token with Some k -> k | None -> malformed "there is no %s %s" what (quoted token)

(* Definitions have the negative numbers. *)
let plain_name r token =
  match after "#d" token with Some k -> Z.neg (positive k) | None -> known "variable" r.variables token

let once r v =
  if r.listed_at.(Z.to_int v) = !line then malformed "a variable is listed twice";
  r.listed_at.(Z.to_int v) <- !line;
  v

let assignment r token =
  let ((v, _) as pair) =
    match Names.find_opt r.assignments token with
    | Some pair -> pair
    | None -> (
      match split_last '=' token with
      | None -> malformed "expected NAME=VALUE, not %s" (quoted token)
      | Some (name, value) ->
        let pair = (known "variable" r.variables name, rational value) in
        if Names.length r.assignments > 1 lsl 20 then Names.reset r.assignments;
        Names.add r.assignments token pair;
        pair)
  in
  ignore (once r v);
  pair

(* COEF NAME ..., sorted by name. *)
let expression r tokens =
  let found = terms (plain_name r) tokens in
  let sorted = List.sort_uniq (fun (v, _) (w, _) -> Z.compare v w) found in
  if List.compare_lengths sorted found < 0 then malformed "a name occurs twice in one expression";
  if List.exists (fun (_, a) -> Z.equal a.V.qnum Z.zero) sorted then malformed "a coefficient is 0";
  sorted

(* The tokens before the first ";", and those after it if there is one. *)
let at_semicolon tokens =
  let rec scan before = function
    | [] -> (tokens, None)
    | ";" :: rest -> (List.rev before, Some rest)
    | token :: rest -> scan (token :: before) rest
  in
  scan [] tokens

let choices r tokens =
  let rec reactions found = function
    | None -> found
    | Some tokens -> (
      match at_semicolon tokens with
      | name :: "=" :: c :: terms, rest when r.format >= 2 ->
        reactions ((once r (known "variable" r.variables name), V.React (expression r terms, rational c)) :: found) rest
      | _ -> malformed "expected 'NAME = CONST COEF NAME ...' after ';', in format 2 or later")
  in
  let constants, rest = at_semicolon tokens in
  reactions (List.rev_map (fun token -> let v, c = assignment r token in (v, V.Fix c)) constants) rest

let row_number r ~universal token =
  if universal then known "universal row" r.universal_rows token else known "existential row" r.existential_rows token

let require_indicators r =
  if r.format = 1 && not r.against_forall then malformed "violated rows and their indicators belong to 'refute forall'"

(* One of the opponent's rows. *)
let label r token =
  require_indicators r;
  let token =
    match after "u" token with
    | _ when r.against_forall -> token
    | Some rest -> rest
    | None -> malformed "in 'refute exists' only universal rows have indicators, labelled uR or u-R"
  in
  match (after "min:" token, after "max:" token) with
  | Some name, _ when r.format >= 3 -> V.BoundRow (known "variable" r.variables name, true)
  | _, Some name when r.format >= 3 -> V.BoundRow (known "variable" r.variables name, false)
  | _ -> V.Numbered (row_number r ~universal:(not r.against_forall) token)

let reference r token =
  match split_last '@' token with
  | None -> malformed "expected NAME@NODE or #ROW@NODE, not %s" (quoted token)
  | Some ("#guard", node) when r.format >= 2 -> V.GuardOf (natural node)
  | Some (name, node) -> (
    match after "#" name with
    | Some row when not (String.starts_with ~prefix:"d" row) -> V.IndicatorOf (label r row, natural node)
    | _ -> V.Named (plain_name r name, natural node))

let premises tokens =
  let premise token =
    match split_last '*' token with Some (m, id) -> (positive m, positive id) | None -> (Z.one, positive token)
  in
  if tokens = [] then malformed "at least one term is needed";
  List.rev_map premise tokens

let rule r = function
  | [ "row"; row; n ] -> V.ByRow (row_number r ~universal:r.against_forall row, natural n)
  | [ (("lower" | "upper") as side); x ] -> V.ByBound (reference r x, side = "lower")
  | [ "some"; n ] -> require_indicators r; V.BySome (natural n)
  | [ "violated"; row; n ] -> V.ByViolated (label r row, natural n)
  | [ "sole"; row; n ] -> V.BySole (label r row, natural n)
  | [ (("holds" | "fails") as word); d; n ] -> V.ByDefinition (word = "holds", plain_name r d, natural n)
  | [ "use"; id; n ] -> V.ByUse (positive id, natural n)
  | "sum" :: terms -> V.BySum (premises terms)
  | "div" :: k :: terms -> V.ByDiv (positive k, premises terms)
  | "shrink" :: k :: terms -> V.ByShrink (positive k, premises terms)
  | (("cut" | "round") as word) :: k :: tokens -> (
    match at_semicolon tokens with
    | terms, Some listed -> V.ByCut (word = "cut", positive k, premises terms, List.rev_map (reference r) listed)
    | _, None -> malformed "the ';' after the terms is missing")
  | [ "mir"; k; part; first; second ] -> V.ByMir (positive k, positive part, positive first, positive second)
  | _ -> malformed "there is no such rule, or it takes other arguments"

let definition r name tokens =
  match List.rev tokens with
  | b :: ">=" :: terms when String.starts_with ~prefix:"#d" name ->
    let f = expression r (List.rev terms) and b = rational b in
    if not (List.for_all (fun a -> Z.equal a.V.qden Z.one) (b :: List.rev_map snd f)) then
      malformed "the numbers of a definition are integers";
    V.Define (plain_name r name, f, b)
  | _ -> malformed "expected 'define #dK COEF NAME ... >= B'"

let step r = function
  | "node" :: n :: parent :: tokens -> V.AddNode (positive n, natural parent, choices r tokens)
  | [ "open"; n; parent ] -> V.AddOpen (positive n, natural parent)
  | "define" :: name :: tokens -> definition r name tokens
  | [ "bound"; id ] -> V.Impose (positive id)
  | "del" :: ids -> V.Delete (List.rev_map positive ids)
  | id :: tokens when '0' <= id.[0] && id.[0] <= '9' ->
    let id = positive id in
    if Z.leq id r.last_id then malformed "IDs must increase";
    r.last_id <- id;
    V.Derive (id, rule r tokens)
  | _ -> malformed "there is no such statement here, or it takes other arguments"

let claim = function
  | [ "false" ] -> V.FALSE
  | [ "true" ] -> V.TRUE
  | [ "optimal"; v ] -> V.OPTIMAL (rational v)
  | [ "bounds"; l; u ] -> V.BOUNDS (limit "-inf" l, limit "inf" u)
  | _ -> malformed "expected 'end false', 'end true', 'end optimal V' or 'end bounds L U'"

let statement r tokens =
  (match keyword tokens with
  | Some word when Names.find keywords word > r.format -> malformed "format %d lacks this statement" r.format
  | _ -> ());
  match tokens with
  | "witness" :: values when r.previous = "" -> V.Witness (List.rev_map (assignment r) values)
  | "refute" :: (("exists" | "forall") as player) :: (([] | [ _ ]) as value) ->
    r.against_forall <- player = "forall";
    V.Refute ((if r.against_forall then Universal else Existential), Option.map rational (List.nth_opt value 0))
  | "fallback" :: values when r.previous = "refute" -> V.Fallback (List.rev_map (assignment r) values)
  | "defer" :: (_ :: _ as names) ->
    V.Defer (List.rev_map (fun name -> once r (known "variable" r.variables name)) names)
  | [ "qed"; id ] -> V.Contradiction (positive id)
  | "end" :: words -> V.Conclusion (claim words)
  | _ -> V.Step (step r tokens)

let rec statements r channel = function
  | [] -> V.Finished
  | first :: _ as tokens ->
    let x = statement r tokens in
    r.previous <- first;
    V.Next (x, fun () -> statements r channel (next channel))

(* The proof must be about the position that is asked for. Its variables are then no longer known. *)
let position r (instance : Instance_reader.t) channel =
  let values = match next channel with "given" :: values -> values | _ -> [] in
  let proved = List.sort (fun (v, _) (w, _) -> Z.compare v w) (List.rev_map (assignment r) values) in
  if r.format = 1 || proved <> List.mapi (fun v x -> (Z.of_int v, x)) instance.given then
    malformed "the proof is not about the position that is asked for";
  let played = Z.of_int (List.length proved) in
  Names.filter_map_inplace (fun _ v -> if Z.lt v played then None else Some v) r.variables;
  Names.reset r.assignments

let read ~highest_format (instance : Instance_reader.t) channel : V.proof =
  let format =
    match next channel with
    | [ "equips-proof"; (("1" | "2" | "3") as format) ] -> int_of_string format
    | _ -> malformed "a proof starts with 'equips-proof' and 1, 2 or 3"
  in
  if format > highest_format then malformed "the proof's format is later than the one asked for";
  let r =
    {
      format;
      variables = numbered 0 instance.names;
      existential_rows = numbered 1 (List.rev_append (List.rev instance.existential_labels) [ "obj" ]);
      universal_rows = numbered 1 instance.universal_labels;
      assignments = Names.create 1024;
      listed_at = Array.make (List.length instance.names) 0;
      against_forall = false;
      last_id = Z.zero;
      previous = "";
    }
  in
  Names.remove r.variables "#";
  if instance.given <> [] then position r instance channel;
  { format = Z.of_int format; body = (fun () -> statements r channel (next channel)) }
