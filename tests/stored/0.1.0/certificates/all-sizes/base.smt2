; bmc certificate, format 1
; Every answer must be unsat. Each quantified formula and each size of a set is a constant t<n>,
; with the instances and the facts that its refutation took.
; "working" is -1
; "open" is -2
; "committed" is -3
; "aborted" is -4
; "prepared" is -5
; "kind" is -6
; "vote" is -7
; "from" is -8
; "commit" is -9
; "abort" is -10

; To show: Init establishes Lemma9
(set-logic QF_UFLIA)
(declare-const t25 Bool)
(define-fun t26 () Bool (not t25))
(assert t26)
(assert false)
(check-sat)
(reset)

; To show: Init establishes Lemma8
(set-logic QF_UFLIA)
(declare-const t25 Bool)
(define-fun t26 () Bool (not t25))
(assert t26)
(assert false)
(check-sat)
(reset)

; To show: Init establishes Lemma7
(set-logic QF_UFLIA)
(declare-const t25 Bool)
(define-fun t26 () Bool (not t25))
(assert t26)
(assert false)
(check-sat)
(reset)

; To show: Init establishes Lemma6
(set-logic QF_UFLIA)
(declare-const t25 Bool)
(define-fun t26 () Bool (not t25))
(assert t26)
(assert false)
(check-sat)
(reset)

; To show: Init establishes Lemma5
(set-logic QF_UFLIA)
(declare-const t25 Bool)
(define-fun t26 () Bool (not t25))
(assert t26)
(assert false)
(check-sat)
(reset)

; To show: Init establishes Lemma4
(set-logic QF_UFLIA)
(declare-const t25 Bool)
(define-fun t26 () Bool (not t25))
(assert t26)
(assert false)
(check-sat)
(reset)

; To show: Init establishes Lemma3
(set-logic QF_UFLIA)
(declare-const t25 Bool)
(define-fun t26 () Bool (not t25))
(assert t26)
(assert false)
(check-sat)
(reset)

; To show: Init establishes Lemma2
(set-logic QF_UFLIA)
(declare-const t25 Bool)
(define-fun t26 () Bool (not t25))
(assert t26)
(assert false)
(check-sat)
(reset)

; To show: Init establishes Lemma1
(set-logic QF_UFLIA)
(declare-const t25 Bool)
(define-fun t26 () Bool (not t25))
(assert t26)
(assert false)
(check-sat)
(reset)

; To show: Init establishes Atomicity
(set-logic QF_UFLIA)
(declare-const t25 Bool)
(define-fun t26 () Bool (not t25))
(assert t26)
(assert false)
(check-sat)
(reset)
