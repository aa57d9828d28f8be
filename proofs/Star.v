(** The laws of the ⋆G product, for any finite group.

    A tensor of shape (l, m, |G|) is held as one l×m matrix for each element
    of the group, so the code's A[i, j, g] is [A g i j] here. The scalars are
    any commutative ring, which covers real and complex tensors. *)

From mathcomp Require Import all_ssreflect all_fingroup all_algebra.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory.
Local Open Scope ring_scope.

Section Star.
Variables (R : comRingType) (G : finGroupType).

(** Complex conjugation, or the identity for real tensors. *)
Variable conj : {rmorphism R -> R}.

Local Notation tensor l m := {ffun G -> 'M[R]_(l, m)}.

(** * The operations of StarG *)

Definition star l m p (A : tensor l m) (B : tensor m p) : tensor l p :=
  [ffun c => \sum_g A g *m B (g^-1 * c)%g].
Local Infix "⋆" := star (at level 40, left associativity).

Definition identity n : tensor n n :=
  [ffun g => if g == 1%g then 1%:M else 0].

Definition transpose l m (A : tensor l m) : tensor m l :=
  [ffun g => (map_mx conj (A g^-1%g))^T].

Definition translate_left l m g (A : tensor l m) : tensor l m :=
  [ffun h => A (g^-1 * h)%g].

Definition translate_right l m g (A : tensor l m) : tensor l m :=
  [ffun h => A (h * g)%g].

(** Entry by entry, the product is the formula of StarG.matmul. *)
Theorem star_entry l m p (A : tensor l m) (B : tensor m p) i j c :
  (A ⋆ B) c i j = \sum_k \sum_g A g i k * B (g^-1 * c)%g k j.
Proof.
by rewrite ffunE summxE exchange_big; apply: eq_bigr => g _; rewrite mxE.
Qed.

(** * Ring laws. Each proof renames the element that a sum runs over. *)

Theorem star_associative l m p q
    (A : tensor l m) (B : tensor m p) (C : tensor p q) :
  (A ⋆ B) ⋆ C = A ⋆ (B ⋆ C).
Proof.
apply/ffunP => c; rewrite !ffunE.
under eq_bigr do rewrite ffunE mulmx_suml.
rewrite exchange_big; apply: eq_bigr => g _.
rewrite ffunE mulmx_sumr (reindex_inj (mulgI g)); apply: eq_bigr => h _.
by rewrite mulKg invMg mulgA mulmxA.
Qed.

Theorem star_identity l m (A : tensor l m) :
  identity l ⋆ A = A /\ A ⋆ identity m = A.
Proof.
split; apply/ffunP => c; rewrite ffunE.
- rewrite (bigD1 1%g) //= big1 => [|g /negbTE other].
    by rewrite ffunE eqxx mul1mx invg1 mul1g addr0.
  by rewrite ffunE other mul0mx.
- rewrite (bigD1 c) //= big1 => [|g /negbTE other].
    by rewrite ffunE mulVg eqxx mulmx1 addr0.
  by rewrite ffunE -eq_mulVg1 other mulmx0.
Qed.

Theorem star_transpose l m p (A : tensor l m) (B : tensor m p) :
  transpose (A ⋆ B) = transpose B ⋆ transpose A.
Proof.
apply/ffunP => c; rewrite !ffunE map_mx_sum raddf_sum /=.
rewrite [RHS](reindex_inj (mulgI c)); apply: eq_bigr => g _.
by rewrite !ffunE map_mxM trmx_mul !invMg !invgK mulKg.
Qed.

(** * Equivariance *)

Theorem star_equivariant_left l m p g (A : tensor l m) (B : tensor m p) :
  translate_left g A ⋆ B = translate_left g (A ⋆ B).
Proof.
apply/ffunP => c; rewrite !ffunE (reindex_inj (mulgI g)).
by apply: eq_bigr => h _; rewrite ffunE mulKg invMg mulgA.
Qed.

Theorem star_equivariant_right l m p g (A : tensor l m) (B : tensor m p) :
  A ⋆ translate_right g B = translate_right g (A ⋆ B).
Proof.
by apply/ffunP => c; rewrite !ffunE; apply: eq_bigr => h _; rewrite ffunE mulgA.
Qed.

(** Left translation of the second operand passes through the product if g
    commutes with every element, as in an abelian group. *)
Theorem star_equivariant_central l m p g (A : tensor l m) (B : tensor m p) :
  (forall h, commute h g) ->
  A ⋆ translate_left g B = translate_left g (A ⋆ B).
Proof.
move=> central; apply/ffunP => c; rewrite !ffunE; apply: eq_bigr => h _.
by rewrite ffunE !mulgA (commuteV (central h^-1%g)).
Qed.

End Star.
