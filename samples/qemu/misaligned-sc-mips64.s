# MIPS64. A misaligned conditional store must raise an address error, code 5. On QEMU 7.2 it just
# fails. The exit status is the code, or 0.
	.set	noreorder
	.globl	_start
_start:
	dla	$8, _start
	mtc0	$8, $15, 1		# EBase
	mtc0	$0, $12			# Status: use these vectors
	mtc0	$0, $13
	ehb
	ll	$9, 0x1000($8)
	sc	$9, 0x1001($8)
	b	trap
	nop
	.org	0x180
trap:
	mfc0	$4, $13
	ext	$4, $4, 2, 5
	li	$25, 1			# exit
	sdbbp	1
