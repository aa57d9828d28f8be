(** The hypotheses of the other files can all be met. The numerical examples
    have rational entries and the group of order 2. *)

From mathcomp Require Import all_ssreflect all_fingroup all_algebra.
From Starg Require Import Energy Convex Reynolds Repair Certificate Truncation Fourier.
Import GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Definition Z2 := [finGroupType of 'I_2].

Definition square (a b c d : rat) : 'M[rat]_2 :=
  \matrix_(i, j) if i == 0 then (if j == 0 then a else b) else (if j == 0 then c else d).

(** [both] tries the two values of an index. [entries] writes out the sums and
    the matrix entries of an equation, and computes its two sides. *)
Ltac both := case=> [[|[|//]] ?].
Ltac entries :=
  rewrite ?(mxE, summxE, big_ord_recl, big_ord0); apply/eqP; vm_compute; reflexivity.
Ltac matrices := apply/matrixP; both; both; entries.

(** * A certificate in which each of the three steps removes something *)

Definition mirror (g : Z2) := square 1 0 0 ((-1) ^+ g).
Definition K := square 2 3 1 (-1).
Definition eigenvalues : 'rV[rat]_2 := \row_i if i == 0 then 2 else -1.

Example mirror_group : orthogonal_representation mirror.
Proof. by split; [both | both; both]; matrices. Qed.

Lemma K_symmetrized : symmetrize K = square 2 2 2 (-1).
Proof. by matrices. Qed.

Lemma K_projected : projected mirror K = square 2 0 0 (-1).
Proof. by rewrite /projected /reynolds K_symmetrized card_ord; matrices. Qed.

Example K_decomposed : eigh (projected mirror K) 1%:M eigenvalues.
Proof. by rewrite K_projected; split; matrices. Qed.

Lemma K_output : output 1 mirror K 1%:M eigenvalues = square 2 0 0 1.
Proof. by rewrite /output K_projected; matrices. Qed.

(** With a floor of 1, the energies are 2, 8 and 4. *)
Example K_guarantee T :
  admissible 1 mirror T -> energy (K - T) - energy (square 2 0 0 1 - T) >= 14.
Proof.
move/(certificate_guarantee mirror_group K_decomposed).
rewrite /asymmetry_energy /forbidden_energy /repair_energy.
rewrite K_output K_projected K_symmetrized.
by congr (_ <= _); rewrite !energy_entries; entries.
Qed.

(** * The irreps of a group *)

Definition signs (r : 'I_2) (g : Z2) : 'M[rat]_1 := ((-1) ^+ (r * g)%N)%:M.

Example signs_complete : complete_irreps [rmorphism of idfun] signs.
Proof.
split=> [x | | |]; first by rewrite real_normK ?num_real.
- by both; both; both; apply/matrixP => i j; rewrite !ord1; entries.
- by both; both; apply/matrixP => i j; rewrite !ord1; entries.
- by rewrite card_ord /mxtrace; both; entries.
Qed.

(** * The Eckart–Young hypothesis *)

(** It holds at rank 0 and at full rank for any matrix. *)
Example keep_nothing (C : numFieldType) m n (M : 'M[C]_(m, n)) :
  eckart_young 0 M 0 (norm2 M).
Proof.
split=> [||N]; rewrite ?mxrank0 ?subr0 // leqn0 mxrank_eq0 => /eqP->.
by rewrite subr0.
Qed.

Example keep_everything (C : numFieldType) m n (M : 'M[C]_(m, n)) :
  eckart_young (\rank M) M M 0.
Proof.
split=> [||N _] //; last by do 2!apply: sumr_ge0 => ? _; rewrite exprn_ge0.
by rewrite subrr; do 2!apply: big1 => ? _; rewrite mxE normr0 expr0n.
Qed.
