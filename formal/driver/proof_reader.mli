(* Reads a proof's text. It is not trusted: the theorem holds whatever statements it yields. *)

(* The line in hand, and its keyword if it has one. *)
val place : unit -> int * string option

(* Reads the header and the position; the other statements are read as the checker asks for them. Raises
   [Tokens.Malformed], then or later, for text that the proof's format does not allow. *)
val read : highest_format:int -> Instance_reader.t -> in_channel -> Verified.proof
