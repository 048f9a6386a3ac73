(** * Trusted: how the checker becomes an OCaml program. Integers become Zarith's, and strings OCaml's. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlZBigInt ExtrOcamlNativeString.
From Equips Require Import Checker.

(** The operations that the standard library's mapping lacks. They would go through an integer bit by bit. *)
Extract Inlined Constant Z.leb => "Big_int_Z.le_big_int".
Extract Inlined Constant Z.ltb => "Big_int_Z.lt_big_int".
Extract Inlined Constant Z.gcd => "Big_int_Z.gcd_big_int".
Extract Constant Z.even => "Big_int_Z.(fun z -> and_big_int z unit_big_int == zero_big_int)".
Extract Constant Z.div2 => "(fun z -> Big_int_Z.shift_right_big_int z 1)".

Extraction "verified.ml" check.
