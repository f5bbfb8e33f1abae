//! Calls about the ledger and the contract as a whole.

use harness::*;

use super::Generator;
use crate::{
    books::CLAIM_TYPES,
    cast::owner,
    model::Model,
    step::{Form, Op},
};

impl Generator {
    pub(super) fn ledger_call(&mut self, model: &Model) -> (Actor, Op) {
        let books = &model.books;
        let operators = [&[owner()][..], &books.privileged, &books.depositors].concat();
        let operator = self.pick(&operators);
        let (caller, op) = match self.rng.u8(..100) {
            0..2 => return (owner(), Op::Upgrade),
            2..7 => (operator, Op::Pause),
            7 => (owner(), Op::Unpause),
            8 => (owner(), Op::SetClaimToken(OTHER)),
            9..27 => {
                let (privileged, grant) = (self.rng.bool(), self.chance(55));
                let address = if grant {
                    self.address(&[Actor::ZERO])
                } else {
                    operator
                };
                (
                    owner(),
                    Op::SetRole {
                        privileged,
                        grant,
                        address,
                    },
                )
            }
            27..34 => (
                owner(),
                Op::Sweep {
                    token: self.token(),
                    to: self.anyone(),
                },
            ),
            34..60 => (operator, self.reservation(model)),
            60..72 => {
                let count = self.rng.usize(1..3);
                let rows = (0..count).map(|_| self.removal(model)).collect();
                (
                    owner(),
                    Op::Remove {
                        batch: count > 1,
                        rows,
                    },
                )
            }
            _ => {
                let (address, claim_type, _) = self.removal(model);
                (
                    address,
                    Op::Claim {
                        only: self.rng.bool().then_some(claim_type),
                        alias: self.rng.bool(),
                    },
                )
            }
        };
        (self.usually(caller), op)
    }

    fn reservation(&mut self, model: &Model) -> Op {
        let (form, count, unit) = match self.rng.u8(..3) {
            0 => (Form::Single, 1, self.amount(10)),
            1 => (Form::Batch, self.rng.usize(1..5), self.amount(10)),
            _ => {
                let (key, unit) = (vec![self.rng.u8(..8)], self.amount(10));
                (Form::Packed { key, unit }, self.rng.usize(1..5), unit)
            }
        };
        let mut claim_type = self.pick(&CLAIM_TYPES);
        let mut rows = Vec::new();
        for index in 0..count {
            if matches!(form, Form::Batch) {
                claim_type = self.pick(&CLAIM_TYPES);
            }
            let multiple = if index > 0 && self.chance(3) {
                0
            } else {
                self.rng.u128(1..300)
            };
            rows.push((self.address(&[Actor::ZERO]), claim_type, multiple * unit));
        }
        let sum: u128 = rows.iter().map(|&(_, _, amount)| amount).sum();
        let paid = sum + u128::from(count > 1 && self.chance(5));
        let token = model
            .books
            .claim_token
            .filter(|_| self.chance(95))
            .unwrap_or(OTHER);
        Op::Reserve {
            form,
            rows,
            token,
            paid,
        }
    }

    /// A claim that exists, if any does, with an amount at or near what could be taken from it.
    fn removal(&mut self, model: &Model) -> Row {
        let mut claims = vec![(self.anyone(), self.pick(&CLAIM_TYPES), 0)];
        for (&address, own) in &model.books.claims {
            let own = CLAIM_TYPES
                .into_iter()
                .zip(own)
                .filter(|(_, claim)| claim.0 > 0);
            claims.extend(own.map(|(claim_type, claim)| (address, claim_type, claim.0)));
        }
        let (address, claim_type, amount) = self.pick(&claims);
        (
            address,
            claim_type,
            self.pick(&[amount, amount / 2, amount / 3, amount + 1]),
        )
    }
}
