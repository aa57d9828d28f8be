(** The group's Fourier transform turns ⋆ into the product of blocks, and keeps
    the norm with weights d/|G|. So Truncation.v applies to it. *)

From mathcomp Require Import all_ssreflect all_fingroup all_algebra.
From Starg Require Import Star Truncation.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Fourier.
Variables (C : numFieldType) (G : finGroupType).
Local Notation tensor l m := {ffun G -> 'M[C]_(l, m)}.

(** Complex conjugation, or the identity over the reals. *)
Variable conj : {rmorphism C -> C}.
Local Notation adjoint M := (map_mx conj M)^T.

(** The irreps, with their dimensions. *)
Variables (I : finType) (dim : I -> nat) (rho : forall r, G -> 'M[C]_(dim r)).

(** They are unitary representations, and their characters, each taken d
    times, add up to that of the regular representation. *)
Record complete_irreps : Prop := {
  modulus : forall x, `|x| ^+ 2 = x * conj x;
  rho_product : forall r g h, rho r (g * h)%g = rho r g *m rho r h;
  rho_unitary : forall r g, adjoint (rho r g) = rho r g^-1%g;
  regular : forall g,
    \sum_r (dim r)%:R * \tr (rho r g) = if g == 1%g then #|G|%:R else 0
}.

(** The block of StarG.fourier: l×m cells, each of them d×d. *)
Definition cell l m r (A : tensor l m) i j := \sum_g A g i j *: rho r g.
Definition fourier l m r (A : tensor l m) := \mxblock_(i, j) cell r A i j.

Definition weight r : C := (dim r)%:R / #|G|%:R.
Definition tensor_norm2 l m (A : tensor l m) := \sum_g norm2 (A g).

Hypothesis irreps : complete_irreps.

(** The code multiplies the blocks, and that is the ⋆ of Star.v. *)
Theorem fourier_star l m p r (A : tensor l m) (B : tensor m p) :
  fourier r (star A B) = fourier r A *m fourier r B.
Proof.
rewrite mul_mxblock; apply: eq_mxblock => i j; rewrite /cell.
under eq_bigr do rewrite star_entry scaler_suml.
rewrite exchange_big; apply: eq_bigr => k _.
under eq_bigr do rewrite scaler_suml.
rewrite exchange_big mulmx_suml; apply: eq_bigr => g _.
rewrite mulmx_sumr (reindex_inj (mulgI g)); apply: eq_bigr => h _.
by rewrite mulKg rho_product // -scalemxAl -scalemxAr scalerA.
Qed.

Lemma fourier_additive l m r (A B : tensor l m) :
  fourier r (A - B) = fourier r A - fourier r B.
Proof.
rewrite -mxblockB; apply: eq_mxblock => i j; rewrite -sumrB.
by apply: eq_bigr => g _; rewrite !ffunE !mxE scalerBl.
Qed.

Lemma norm2_trace m n (M : 'M[C]_(m, n)) : norm2 M = \tr (M *m adjoint M).
Proof.
apply: eq_bigr => i _; rewrite mxE.
by apply: eq_bigr => j _; rewrite !mxE modulus.
Qed.

Lemma norm2_cells l m r (A : tensor l m) :
  norm2 (fourier r A) = \sum_i \sum_j norm2 (cell r A i j).
Proof.
rewrite norm2_trace.
have -> : map_mx conj (fourier r A) = \mxblock_(i, j) map_mx conj (cell r A i j).
  by apply/matrixP => s t; rewrite !mxE.
rewrite tr_mxblock mul_mxblock mxtrace_mxblock; apply: eq_bigr => i _.
by rewrite raddf_sum; apply: eq_bigr => j _; rewrite norm2_trace.
Qed.

(** For one tube. The term of g and h carries the regular character at g h⁻¹,
    so only those with g = h remain. *)
Lemma parseval_tube (a : G -> C) :
  \sum_r weight r * norm2 (\sum_g a g *: rho r g) = \sum_g `|a g| ^+ 2.
Proof.
have expand r : weight r * norm2 (\sum_g a g *: rho r g) =
    \sum_g \sum_h a g * conj (a h) / #|G|%:R * ((dim r)%:R * \tr (rho r (g * h^-1)%g)).
  rewrite norm2_trace mulmx_suml raddf_sum mulr_sumr; apply: eq_bigr => g _ /=.
  rewrite map_mx_sum raddf_sum mulmx_sumr raddf_sum mulr_sumr /=.
  apply: eq_bigr => h _; rewrite map_mxZ [(_ *: _)^T]linearZ /= rho_unitary //.
  rewrite -scalemxAl -scalemxAr scalerA mxtraceZ -rho_product //.
  by rewrite mulrCA -!mulrA (mulrCA (dim r)%:R).
rewrite (eq_bigr _ (fun r _ => expand r)) exchange_big; apply: eq_bigr => g _.
rewrite exchange_big /=; under eq_bigr do rewrite -mulr_sumr regular // -eq_mulgV1.
rewrite (bigD1 g) //= big1 => [|h /negbTE other]; last by rewrite eq_sym other mulr0.
rewrite eqxx addr0 modulus // divfK // pnatr_eq0 -lt0n.
by apply/card_gt0P; exists g.
Qed.

Theorem parseval l m (A : tensor l m) :
  tensor_norm2 A = \sum_r weight r * norm2 (fourier r A).
Proof.
under [RHS]eq_bigr do rewrite norm2_cells pair_bigA mulr_sumr.
under [LHS]eq_bigr do rewrite /norm2 pair_bigA.
rewrite [LHS]exchange_big [RHS]exchange_big; apply: eq_bigr => ij _.
by rewrite parseval_tube.
Qed.

(** StarG.truncate and StarG.truncation_error, for a rank k at each irrep.
    A tubal rank t is the case k = t·d. *)
Theorem truncate_optimal l m k dropped (A cut : tensor l m) :
  (forall r, eckart_young (k r) (fourier r A) (fourier r cut) (dropped r)) ->
  [/\ forall r, (\rank (fourier r cut) <= k r)%N,
      tensor_norm2 (A - cut) = \sum_r weight r * dropped r
    & forall B, (forall r, \rank (fourier r B) <= k r)%N ->
      tensor_norm2 (A - cut) <= tensor_norm2 (A - B)].
Proof.
apply: (blockwise_optimal _ (@fourier_additive l m) (@parseval l m)) => r.
by rewrite divr_ge0 ?ler0n.
Qed.

End Fourier.
