# RV64. A walk that reads an entry where there is no memory must raise an access fault: cause 5 for
# a load. QEMU 7.2 raises a page fault, 13. The exit status is the cause.
	.globl	_start
_start:
	la	t0, trap
	csrw	mtvec, t0
	li	t0, -1			# open all memory to the supervisor
	csrw	pmpaddr0, t0
	li	t0, 0x1f
	csrw	pmpcfg0, t0
	li	t0, 8 << 60 | 0xa0000	# Sv39, with the root table at 0xa0000000
	csrw	satp, t0
	sfence.vma
	li	t0, 0x20800		# load as the supervisor
	csrw	mstatus, t0
	ld	t0, 0(zero)
trap:
	csrw	mstatus, zero
	csrr	t0, mcause
	slli	t0, t0, 16
	li	t1, 0x3333
	or	t0, t0, t1
	li	t1, 0x100000
	sw	t0, 0(t1)
1:	j	1b
