use crate::setup::*;

const YEAR: u64 = 365 * 86_400;

/// From 100 to 500 seconds after `START`.
const LINEAR: Vesting = Vesting {
    upfront: (0, 0),
    start: START + 100,
    cliff: START + 100,
    end: START + 500,
    step: 1,
};

const LIMIT: RateLimit = RateLimit {
    allowance: 100,
    window: 60,
    delay: 60,
};

fn open(terms: &[Term]) -> Receipt {
    running().call(
        FUNDER,
        one_lock().open_escrow(DEADLINE, terms).paying(REWARD, 1),
    )
}

/// Harvests with one voucher at each time after `START`, and asserts what has been paid by then.
#[track_caller]
fn assert_schedule(vesting: Vesting, total: u128, schedule: &[(u64, u128)]) {
    let world = &mut running();
    let opening = one_lock().open_escrow(vesting.end + 100, &[Term::Vesting(vesting)]);
    let escrow = Opened::by(world, FUNDER, opening.paying(REWARD, total));
    let mut had = 0;
    for &(elapsed, vested) in schedule {
        world.set_time(START + elapsed);
        let receipt = escrow.harvest(world, ALICE, total);
        match vested - had {
            0 if had == total => receipt.fails(ALREADY_HARVESTED),
            0 => receipt.fails(NOT_VESTED),
            amount => receipt.emits(&[escrow.paid(ALICE, amount)]),
        }
        had = vested;
    }
}

#[test]
fn all_terms_are_stored_in_any_order_and_none_twice() {
    let mut terms = [
        Term::RateLimit(LIMIT),
        Term::Vesting(LINEAR),
        Term::StartsAt(START + 5),
        MANAGED,
    ];
    let stored = Terms {
        manager: Some(MANAGER),
        starts_at: Some(START + 5),
        vesting: Some(LINEAR),
        rate_limit: Some(LIMIT),
    };
    for _ in 0..terms.len() {
        let (mut world, escrow) = with_escrow(&terms);
        assert_eq!(world.escrow(escrow.id).terms, stored);
        open(&[&terms[..], &terms[..1]].concat()).fails(REPEATED_TERM);
        terms.rotate_left(1);
    }
}

#[test]
fn a_manager_is_not_the_zero_address() {
    open(&[Term::Manager(Actor::ZERO)]).fails(ZERO_ADDRESS);
}

#[test]
fn the_start_lies_before_the_deadline() {
    open(&[Term::StartsAt(DEADLINE)]).fails(STARTS_TOO_LATE);
    open(&[Term::StartsAt(DEADLINE - 1)]).succeeds();
}

#[test]
fn nothing_is_harvested_before_the_start() {
    let (ref mut world, escrow) = with_escrow(&[Term::StartsAt(START + 10)]);
    world.set_time(START + 9);
    escrow.harvest(world, ALICE, 5).fails(NOT_STARTED);
    world.set_time(START + 10);
    escrow.harvest(world, ALICE, 5).succeeds();
}

#[test]
fn a_vesting_schedule_must_be_possible() {
    let Vesting { start, end, .. } = LINEAR;
    for (vesting, error) in [
        (
            Vesting {
                upfront: (1, 0),
                ..LINEAR
            },
            None,
        ),
        (
            Vesting {
                upfront: (10u128.pow(18), 18),
                ..LINEAR
            },
            None,
        ),
        (
            Vesting {
                upfront: (1, 19),
                ..LINEAR
            },
            Some(TOO_MANY_DECIMALS),
        ),
        (
            Vesting {
                upfront: (101, 2),
                ..LINEAR
            },
            Some(UPFRONT_ABOVE_ONE),
        ),
        (
            Vesting {
                cliff: start - 1,
                ..LINEAR
            },
            Some(VESTING_OUT_OF_ORDER),
        ),
        (
            Vesting {
                cliff: end,
                ..LINEAR
            },
            None,
        ),
        (
            Vesting {
                cliff: end + 1,
                ..LINEAR
            },
            Some(VESTING_OUT_OF_ORDER),
        ),
        (
            Vesting {
                end: DEADLINE - 1,
                ..LINEAR
            },
            None,
        ),
        (
            Vesting {
                end: DEADLINE,
                ..LINEAR
            },
            Some(VESTING_OUT_OF_ORDER),
        ),
        (
            Vesting {
                end: start,
                ..LINEAR
            },
            Some(BAD_VESTING_STEP),
        ),
        (Vesting { step: 0, ..LINEAR }, Some(BAD_VESTING_STEP)),
        (
            Vesting {
                step: 400,
                ..LINEAR
            },
            None,
        ),
        (
            Vesting {
                step: 401,
                ..LINEAR
            },
            Some(BAD_VESTING_STEP),
        ),
    ] {
        assert_eq!(
            open(&[Term::Vesting(vesting)]).error.as_deref(),
            error,
            "{vesting:?}"
        );
    }
}

#[test]
fn a_rate_limit_must_be_possible_and_have_a_manager() {
    open(&[Term::RateLimit(LIMIT)]).fails(RATE_LIMIT_NEEDS_MANAGER);
    for (limit, error) in [
        (
            RateLimit {
                allowance: 0,
                ..LIMIT
            },
            None,
        ),
        (RateLimit { delay: 0, ..LIMIT }, Some(BAD_RATE_LIMIT)),
        (RateLimit { delay: 1, ..LIMIT }, None),
        (RateLimit { delay: 61, ..LIMIT }, Some(BAD_RATE_LIMIT)),
        (
            RateLimit {
                window: TOO_LATE - 1,
                ..LIMIT
            },
            None,
        ),
        (
            RateLimit {
                window: TOO_LATE,
                ..LIMIT
            },
            Some(TIME_IN_MILLISECONDS),
        ),
    ] {
        assert_eq!(
            open(&[MANAGED, Term::RateLimit(limit)]).error.as_deref(),
            error,
            "{limit:?}"
        );
    }
}

#[test]
fn an_allowance_has_at_most_32_bytes() {
    for (length, error) in [(32u8, None), (33, Some(ALLOWANCE_TOO_LARGE))] {
        let mut opening = one_lock().open_escrow(DEADLINE, &[MANAGED]);
        let (allowance, minute) = (vec![0xff; length.into()], 60u64.to_be_bytes());
        opening
            .arguments
            .push([&[3, 0, 0, 0, length][..], &allowance, &minute, &minute].concat());
        assert_eq!(
            running()
                .call(FUNDER, opening.paying(REWARD, 1))
                .error
                .as_deref(),
            error
        );
    }
}

#[test]
fn linear_vesting_rounds_down_and_ends_at_the_total() {
    let schedule = [
        (99, 0),
        (100, 0),
        (101, 2),
        (300, 499),
        (499, 996),
        (500, 999),
        (501, 999),
    ];
    assert_schedule(LINEAR, 999, &schedule);
}

#[test]
fn the_upfront_share_comes_at_the_start_and_the_accrued_rest_at_the_cliff() {
    let vesting = Vesting {
        upfront: (25, 2),
        cliff: START + 300,
        ..LINEAR
    };
    assert_schedule(
        vesting,
        999,
        &[(99, 0), (100, 249), (299, 249), (300, 624), (599, 999)],
    );
}

#[test]
fn steps_count_from_the_start_and_the_last_may_be_short() {
    let schedule = [
        (249, 0),
        (250, 300),
        (399, 300),
        (400, 600),
        (499, 600),
        (500, 800),
    ];
    assert_schedule(
        Vesting {
            step: 150,
            ..LINEAR
        },
        800,
        &schedule,
    );
}

#[test]
fn a_hundred_base_units_over_a_year_come_to_a_hundred() {
    let vesting = Vesting {
        start: START,
        cliff: START,
        end: START + YEAR,
        ..LINEAR
    };
    let schedule = [
        (86_400, 0),
        (YEAR / 100, 1),
        (YEAR / 2, 50),
        (YEAR - 1, 99),
        (YEAR, 100),
    ];
    assert_schedule(vesting, 100, &schedule);
}

#[test]
fn the_upfront_share_is_exact_to_18_decimals() {
    let vesting = Vesting {
        upfront: (123_456_789_012_345_678, 18),
        ..LINEAR
    };
    let schedule = [(100, 123_456_789_012_345_678_000_000), (500, WEALTH)];
    assert_schedule(vesting, WEALTH, &schedule);
}

#[test]
fn a_cap_at_what_has_vested_takes_none_of_it() {
    let vesting = Vesting {
        end: START + 700,
        ..LINEAR
    };
    let (ref mut world, escrow) = with_escrow(&[MANAGED, Term::Vesting(vesting)]);
    world.set_time(START + 600);
    escrow.set_cap(world, ALICE, 500).succeeds();
    escrow
        .harvest(world, ALICE, 600)
        .emits(&[escrow.paid(ALICE, 500)]);
    world.set_time(START + 700);
    escrow.harvest(world, ALICE, 600).fails(CAP_REACHED);
}

#[test]
fn a_later_start_holds_back_what_has_vested() {
    let (ref mut world, escrow) =
        with_escrow(&[Term::Vesting(LINEAR), Term::StartsAt(START + 300)]);
    world.set_time(START + 299);
    escrow.harvest(world, ALICE, 400).fails(NOT_STARTED);
    world.set_time(START + 300);
    escrow
        .harvest(world, ALICE, 400)
        .emits(&[escrow.paid(ALICE, 200)]);
}
