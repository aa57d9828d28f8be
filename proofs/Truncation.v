(** Truncating each block optimally is optimal overall, under any transform
    that keeps the norm. The blocks may be real or complex, and differ in size. *)

From mathcomp Require Import all_ssreflect all_algebra.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Truncation.
Variable C : numFieldType.

(** The squared Frobenius norm. *)
Definition norm2 m n (M : 'M[C]_(m, n)) := \sum_i \sum_j `|M i j| ^+ 2.

(** What the matrix Eckart–Young theorem says of M and its SVD cut at rank k:
    the cut has that rank at most, it misses M by the sum of the dropped σ²,
    and no matrix of that rank misses M by less. *)
Definition eckart_young m n k (M cut : 'M[C]_(m, n)) (dropped : C) :=
  [/\ (\rank cut <= k)%N,
      norm2 (M - cut) = dropped
    & forall N, (\rank N <= k)%N -> dropped <= norm2 (M - N)].

(** A transform gives a tensor one block for each index, and keeps the squared
    norm [size] if the blocks are weighted. *)
Variables (tensor : zmodType) (size : tensor -> C).
Variables (I : finType) (rows columns : I -> nat) (weight : I -> C).
Variable block : forall i, tensor -> 'M[C]_(rows i, columns i).

Hypothesis weight_ge0 : forall i, 0 <= weight i.
Hypothesis block_additive : forall i A B, block i (A - B) = block i A - block i B.
Hypothesis keeps_norm : forall A, size A = \sum_i weight i * norm2 (block i A).

Theorem blockwise_optimal (k : I -> nat) (dropped : I -> C) (A cut : tensor) :
  (forall i, eckart_young (k i) (block i A) (block i cut) (dropped i)) ->
  [/\ forall i, (\rank (block i cut) <= k i)%N,
      size (A - cut) = \sum_i weight i * dropped i
    & forall B, (forall i, \rank (block i B) <= k i)%N ->
      size (A - cut) <= size (A - B)].
Proof.
move=> each; have error : size (A - cut) = \sum_i weight i * dropped i.
  rewrite keeps_norm; apply: eq_bigr => i _.
  by rewrite block_additive; case: (each i) => _ ->.
split=> [i||B low] //; first by case: (each i).
rewrite error keeps_norm; apply: ler_sum => i _.
by rewrite block_additive ler_wpmul2l //; case: (each i) => _ _; apply.
Qed.

End Truncation.
