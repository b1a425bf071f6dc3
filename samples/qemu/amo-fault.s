# RV64. Every fault of an AMO must be a store's: cause 6 for a misaligned address. With one hart,
# QEMU 7.2 gives a load's, 4; with -smp 2 it gives 6. The exit status is the cause.
	.globl	_start
_start:
	csrr	t0, mhartid
	bnez	t0, 1f
	la	t0, trap
	csrw	mtvec, t0
	csrw	mcause, zero
	li	t1, 0x80100001
	amoadd.w	t0, t0, (t1)
trap:
	csrr	t0, mcause
	slli	t0, t0, 16
	li	t1, 0x3333
	or	t0, t0, t1
	li	t1, 0x100000
	sw	t0, 0(t1)
1:	j	1b
