# RV64. A misaligned SC must trap, with cause 6 or 7. On QEMU 7.2 it just fails. The exit status is
# the cause, or 0.
	.globl	_start
_start:
	la	t0, trap
	csrw	mtvec, t0
	csrw	mcause, zero
	li	t1, 0x80100001
	sc.w	t0, t0, (t1)
trap:
	csrr	t0, mcause
	slli	t0, t0, 16
	li	t1, 0x3333
	or	t0, t0, t1
	li	t1, 0x100000
	sw	t0, 0(t1)
1:	j	1b
