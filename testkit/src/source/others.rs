//! Programs in the four languages that have variables.

use super::Generator;

const FIELDS: &str = "r1 b8 i8 w16 i16 flag hidden";

impl Generator<'_, '_> {
    fn statements(&mut self, mut statement: impl FnMut(&mut Self) -> String) -> String {
        (0..self.dice.below(4)).map(|_| statement(self) + "\n").collect()
    }

    pub(super) fn sixk(&mut self) -> String {
        let statements = self.statements(|this| match this.dice.below(3) {
            0 => format!("{}={}", this.dice.word("VARB1 VARB2"), this.sixk_expression(true)),
            1 => format!("{}={}", this.dice.word("VAR1 VAR2 VARI1"), this.sixk_expression(false)),
            _ => format!("VARB1.{}-{}", 1 + this.dice.below(32), this.dice.word("0 1 X")),
        });
        let test = |this: &mut Self| {
            let (is_binary, not) = (this.dice.one_in(2), this.dice.pick(&["", "NOT "]));
            format!(
                "{not}{}{}{}",
                this.sixk_first(is_binary),
                this.dice.word("= <> < <= > >="),
                this.sixk_expression(is_binary)
            )
        };
        statements
            + &match self.dice.below(4) {
                0 => self.sixk_first(true),
                1 => self.sixk_first(false),
                2 => format!("IF({})", test(self)),
                _ => format!("IF({} {} {})", test(self), self.dice.word("AND OR"), test(self)),
            }
    }

    /// An expression that has no context to take its kind from.
    fn sixk_first(&mut self, is_binary: bool) -> String {
        let first = self.dice.word(if is_binary { "VARB1 VARB2 VARB2.3" } else { "VAR1 VARI1" });
        if self.stops() {
            first.into()
        } else {
            format!("{first}{}{}", self.sixk_operator(is_binary), self.sixk_expression(is_binary))
        }
    }

    fn sixk_operator(&mut self, is_binary: bool) -> &'static str {
        self.dice.word(if is_binary { "& | ^ + - * / << >>" } else { "+ - * / & | ^" })
    }

    fn sixk_expression(&mut self, is_binary: bool) -> String {
        if self.stops() {
            let leaves = if is_binary {
                "VARB1 VARB2 VARB1.32 b1X0 bX h0 h1 h02 hFFFFFFFF h00000008"
            } else {
                "VAR1 VAR2 VARI1 0 -1 2.75 .00000001 46341 2147483648"
            };
            return self.dice.word(leaves).into();
        }
        match self.dice.below(5) {
            0 => format!("{}({})", self.dice.pick(&["", "~"]), self.sixk_expression(is_binary)),
            1 => {
                let from_binary = !is_binary && self.dice.one_in(2);
                format!("VCVT({})", self.sixk_first(from_binary))
            }
            _ => format!(
                "{}{}{}",
                self.sixk_expression(is_binary),
                self.sixk_operator(is_binary),
                self.sixk_expression(is_binary)
            ),
        }
    }

    pub(super) fn simpl(&mut self) -> String {
        let statements = self.statements(|this| {
            format!("{} = {};", this.dice.word("u s ul sl"), this.simpl_expression())
        });
        format!(
            "INTEGER u; SIGNED_INTEGER s\nLONG_INTEGER ul; SIGNED_LONG_INTEGER sl\n{statements}{}",
            self.simpl_expression()
        )
    }

    fn simpl_expression(&mut self) -> String {
        if self.stops() {
            return match self.dice.below(5) {
                0 => (self.dice.number() as u32).to_string(),
                1 => self.dice.word(FIELDS).into(),
                _ => self.dice.word("u s ul sl").into(),
            };
        }
        match self.dice.below(8) {
            0 => format!("{} {}", self.dice.word("- ! NOT"), self.simpl_expression()),
            1 => format!(
                "{}({})",
                self.dice.word("Abs High Low HighWord LowWord UpperChar LowerChar"),
                self.simpl_expression()
            ),
            2 => {
                let function = self.dice.word(
                    "Min Max SMin SMax RotateLeft RotateRight RotateLeftLong RotateRightLong",
                );
                format!("{function}({}, {})", self.simpl_expression(), self.simpl_expression())
            }
            3 if self.dice.one_in(3) => format!(
                "MulDiv({}, {}, {})",
                self.simpl_expression(),
                self.simpl_expression(),
                self.simpl_expression()
            ),
            _ => {
                let operator = self.dice.word(
                    "* / S/ MOD UMOD + - {{ }} << >> < > <= >= S< S> S<= S>= = <> & ^ | && ||",
                );
                format!("({} {operator} {})", self.simpl_expression(), self.simpl_expression())
            }
        }
    }

    pub(super) fn nct(&mut self) -> String {
        let statements =
            self.statements(|this| format!("{}={}", this.nct_variable(0), this.nct_expression(0)));
        statements
            + &match self.dice.one_in(3) {
                true => format!(
                    "{} {} {}",
                    self.nct_expression(0),
                    self.dice.word("EQ NE GT LT GE LE"),
                    self.nct_expression(0)
                ),
                false => self.nct_expression(0),
            }
    }

    fn nct_variable(&mut self, depth: usize) -> String {
        if depth < 5 && self.dice.one_in(12) {
            format!("#[{}]", self.nct_expression(depth + 1))
        } else {
            self.dice.word("#1 #2 #3 #100 #599").into()
        }
    }

    fn nct_expression(&mut self, depth: usize) -> String {
        if self.stops() {
            return if self.dice.one_in(3) {
                self.dice.word("0 1 .5 2.5 33 90 100 2147483647 #0").into()
            } else {
                self.nct_variable(depth)
            };
        }
        match self.dice.below(4) {
            0 => format!(
                "{} {}",
                self.dice
                    .word("- + NOT SQRT SIN COS TAN ASIN ACOS ATAN EXP LN ABS FIX FUP BCD BIN"),
                self.nct_expression(depth)
            ),
            1 if depth < 5 => format!("[{}]", self.nct_expression(depth + 1)),
            _ => format!(
                "{} {} {}",
                self.nct_expression(depth),
                self.dice.word("+ - * / MOD AND OR XOR"),
                self.nct_expression(depth)
            ),
        }
    }

    pub(super) fn ugbasic(&mut self) -> String {
        let statements = self.statements(|this| match this.dice.one_in(4) {
            true => {
                format!("{} {}", this.dice.word("INC DEC"), this.dice.word("ub sb uw sw ud sd"))
            }
            false => format!(
                "{} = {}",
                this.dice.word("ub sb uw sw ud sd fresh"),
                this.ugbasic_expression()
            ),
        });
        format!(
            "DIM ub AS BYTE, sb@, uw AS WORD, sw, ud AS DWORD, sd&\n{statements}{}",
            self.ugbasic_expression()
        )
    }

    fn ugbasic_expression(&mut self) -> String {
        if self.stops() {
            return match self.dice.below(6) {
                0 => format!("${:X}", self.dice.number() as u32),
                1 => self.dice.word(FIELDS).into(),
                _ => self.dice.word("ub sb uw sw ud sd TRUE").into(),
            };
        }
        match self.dice.below(8) {
            0 => format!(
                "({} {})",
                self.dice.word("- NOT (BYTE) (SBYTE) (WORD) (INT) (DWORD) (LONG)"),
                self.ugbasic_expression()
            ),
            1 => format!(
                "{}({})",
                self.dice.word("ABS SGN SQR INT PEEK PEEKW PEEKD"),
                self.ugbasic_expression()
            ),
            2 => format!(
                "{}({}, {})",
                self.dice.word("MIN MAX POW BIT"),
                self.ugbasic_expression(),
                self.ugbasic_expression()
            ),
            3 => format!(
                "({} {} {})",
                self.ugbasic_expression(),
                self.dice.word("** \\"),
                1u32 << self.dice.below(31)
            ),
            _ => {
                let operator = self.dice.word("+ - * / MOD ^ = <> < <= > >= AND OR XOR IS");
                format!("({} {operator} {})", self.ugbasic_expression(), self.ugbasic_expression())
            }
        }
    }
}
