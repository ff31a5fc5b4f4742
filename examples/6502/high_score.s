; A game that keeps a high-score name next to the player's lives, with a planted bug: an
; eight-letter name gives the player 33 lives. high_score.bin and high_score.lbl are built from
; this file with cc65, and are committed so that running it needs no assembler:
;
;     cl65 -t none -g --start-addr 0x600 -Ln high_score.lbl -o high_score.bin high_score.s

NAME_LENGTH = 8

name    := $0200                ; NAME_LENGTH bytes
lives   := $0208
score   := $0209

start:  ldx #$FF
        txs
        lda #3
        sta lives
        ldy #0
round:  jsr play
        jsr save_name
        dec lives
        cpy #names_end - names
        bcc round
done:   jmp done

; Scores some points.
play:   ldx #200
point:  inc score
        dex
        bne point
        rts

; Copies the name at names+Y, which ends in a '!', and leaves Y at the next one.
save_name:
        ldx #0
copy:   lda names,y
        iny
        sta name,x              ; The bug: the '!' is stored too, and there may be no room for it.
        inx
        cmp #'!'
        bne copy
        rts

names:  .byte "ADA!", "MERCUTIO!", "BOB!"
names_end:
