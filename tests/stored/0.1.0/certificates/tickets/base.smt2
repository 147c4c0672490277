(set-logic QF_UF)
; bmc certificate, format 1
; Base case: something fails in the first 1 state(s) of a behaviour.
; The answer must be unsat. A name ends in the number of its state.
(assert (not true))
(check-sat)
