(** * The checker: one pass over the statements of a proof. *)

From Equips Require Export Refutation.

(** A line of a proof, after its header and its position. *)
Inductive statement :=
| Witness (values : list (Z * Q))
| Refute (P : player) (value : option Q)
| Fallback (values : list (Z * Q))
| Defer (names : list Z)
| Step (x : step)
| Contradiction (id : Z) (** [qed] *)
| Conclusion (c : claim). (** [end] *)

(** Each statement is asked for when the one before it has passed, so a proof need not fit in memory. *)
Inductive statements := Finished | Next (x : statement) (rest : unit -> statements).

(** The number in the header, and the statements. *)
Record proof := { format : Z; body : unit -> statements }.

(** For each player: [Some value] once it is refuted. *)
Record progress := { witnessed : bool; exists_refuted : option (option Q); forall_refuted : option (option Q) }.

(** Where the pass stands: outside a refutation, at its head, or among its steps. *)
Inductive phase :=
| Between
| Opening (P : player) (value : option Q) (s : supposition) (** where [fallback] and [defer] may stand *)
| Inside (P : player) (value : option Q) (G : setting) (s : state).

(** The lowest format that accepts the instance. *)
Definition lowest_format (game : instance) : Z :=
  let has_products f := negb (is_empty (products f)) in
  if existsb (fun v => is_universal v && negb (integer (range v))) (variables game)
     || existsb (fun r => has_products (lhs r)) (existential_rows game)
     || default false (option_map (fun o => has_products (cost o)) (optimize game)) then 3
  else if decision_dependent game then 2 else 1.

(** Equality of two values that may be missing. *)
Definition same_limit (a b : option Q) : bool :=
  match a, b with Some x, Some y => same x y | None, None => true | _, _ => false end.

(** Whether the closing line states exactly what is shown. *)
Definition same_claim (a b : claim) : bool :=
  match a, b with
  | FALSE, FALSE | TRUE, TRUE => true
  | OPTIMAL x, OPTIMAL y => same x y
  | BOUNDS l u, BOUNDS l' u' => same_limit l l' && same_limit u u'
  | _, _ => false
  end.

Section Checker.
  Variables (format3 : bool) (game : instance).

  (** What the refutations show. *)
  Definition shown (done : progress) : result claim :=
    match exists_refuted done, forall_refuted done, optimize game with
    | None, None, _ => Rejected "no refutation comes before the closing line"
    | Some None, None, _ => Ok FALSE
    | None, Some None, None => Ok TRUE
    | Some None, _, _ | _, Some None, _ | _, _, None => Rejected "no claim fits these refutations"
    | e, a, Some o =>
      let (unbeaten, reached) := (default None e, default None a) in
      Ok match unbeaten with
         | Some v => if same_limit unbeaten reached then OPTIMAL v
                     else if maximize o then BOUNDS reached unbeaten else BOUNDS unbeaten reached
         | None => if maximize o then BOUNDS reached None else BOUNDS None reached
         end
    end.

  (** Lays out a refutation, once its fallback and its deferred variables are known. *)
  Definition enter (P : player) (value : option Q) (s : supposition) (deferred : list Z) : result phase :=
    do G <- setting_of s (table_of (map (fun v => (v, tt)) deferred)); do first <- start G;
    Ok (Inside P value G first).

  (** A refutation begins in earnest at its first step. *)
  Definition entered (now : phase) : result phase :=
    match now with Opening P value s => enter P value s [] | _ => Ok now end.

  (** Notes that a player is refuted. *)
  Definition record (done : progress) (P : player) (value : option Q) : progress :=
    {| witnessed := witnessed done;
       exists_refuted := if P then Some value else exists_refuted done;
       forall_refuted := if P then forall_refuted done else Some value |}.

  (** Any statement but the closing line. *)
  Definition take (done : progress) (now : phase) (x : statement) : result (progress * phase) :=
    match x, now with
    | Witness values, Between =>
      do _ <- check_witness game (table_of values);
      Ok ({| witnessed := true; exists_refuted := exists_refuted done;
             forall_refuted := forall_refuted done |}, now)
    | Refute P value, Between =>
      require negb (is_some (if P then exists_refuted done else forall_refuted done))
        or "this player is already refuted";
      do s <- suppose game (witnessed done) P value None; Ok (done, Opening P value s)
    | Fallback values, Opening Universal value _ =>
      do s <- suppose game (witnessed done) Universal value (Some (table_of values));
      Ok (done, Opening Universal value s)
    | Defer deferred, Opening Universal value s => do next <- enter Universal value s deferred; Ok (done, next)
    | Step x, _ =>
      do now <- entered now;
      match now with
      | Inside P value G s => do s <- advance format3 G s x; Ok (done, Inside P value G s)
      | _ => Rejected "expected 'refute' or 'end'"
      end
    | Contradiction id, Inside P value _ s => do _ <- close s id; Ok (record done P value, Between)
    | _, _ => Rejected "the statement is out of place"
    end.

  (** Checks all statements, and returns the claim of the closing line. *)
  Fixpoint run (done : progress) (now : phase) (xs : statements) : result claim :=
    match xs, now with
    | Finished, _ => Rejected "the file ends before its closing line"
    | Next (Conclusion stated) rest, Between =>
      do c <- shown done;
      require same_claim c stated or "the refutations show another claim";
      match rest tt with Finished => Ok c | _ => Rejected "a statement follows the closing line" end
    | Next x rest, _ => do (done, now) <- take done now x; run done now (rest tt)
    end.
End Checker.

(** Checks a proof against the instance that remains after the given moves. *)
Definition verify (game : instance) (given : list Q) (certificate : proof) : result claim :=
  require (lowest_format game <=? format certificate)%Z or "the instance needs a later format";
  do game <- after game given;
  require well_formed (variables game) or "the instance is malformed";
  run (3 <=? format certificate)%Z game {| witnessed := false; exists_refuted := None; forall_refuted := None |}
      Between (body certificate tt).

(** The claim that the proof shows of the position, or the reason for its rejection. *)
Definition check (game : instance) (given : list Q) (certificate : proof) : claim + String.string :=
  match verify game given certificate with Ok c => inl c | Rejected reason => inr reason end.
