//! A fitted ensemble learns the days since.

use std::ops::Range;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::course::Course;
use super::fitted::Ensemble;
use super::hours::Hours;
use super::member::{Lesson, Member};
use super::record::{RECORD_DAYS, RecordedDay};
use super::training::lessons;
use crate::series::View;

/// Days that stand in for a stored member's Gram matrix, which is too large to store.
const RECALLED_DAYS: usize = 56;

/// Takes in the whole days that `view` has after those learnt.
pub fn learn(ensemble: &mut Ensemble, view: &View) {
    let (days, today) = (view.timeline.days(), view.today());
    let next_day = view.timeline.day_dated(ensemble.next_day);
    let Some(from) = next_day.filter(|from| (1..today).contains(from)) else { return };
    if !ensemble.members.iter().all(Member::can_learn) {
        recall(ensemble, view, from);
    }
    let course = ensemble.course(view, from..today);
    let new = from - course.first_day..today - course.first_day;
    let syllabus = Syllabus::new(ensemble, view, &course, new.clone());
    let Ensemble { recipe, members, far_members, stage, drivers, record, .. } = ensemble;
    let pupils = syllabus.pupils(members, far_members, &mut stage.outputs);
    let (forecasts, ()): (Vec<Vec<Hours>>, ()) = rayon::join(
        || {
            pupils
                .map(|((member, lessons), outputs)| member.learn(outputs, recipe, lessons, false))
                .collect()
        },
        || {
            let Some(regression) = &mut drivers.regression else { return };
            regression.learn(&course.products(regression.inputs(), new.clone(), 1), new.len());
            let solution = regression.solution.clone();
            stage.weighing = drivers.weigh(&solution);
        },
    );
    record.extend(syllabus.near.iter().enumerate().map(|(position, lesson)| RecordedDay {
        date: days[from + position].date,
        forecasts: forecasts[..members.len()].iter().map(|member| member[position]).collect(),
        observed: lesson.observed,
    }));
    record.drain(..record.len().saturating_sub(RECORD_DAYS));
    ensemble.next_day = days[today].date;
}

/// Readies the members of a stored ensemble, which has learnt the days before `end`, to learn on.
fn recall(ensemble: &mut Ensemble, view: &View, end: usize) {
    let learnt = (ensemble.next_day - ensemble.first_day).num_days() as usize;
    let days = RECALLED_DAYS.min(learnt.min(end) * 3 / 4);
    if days == 0 {
        return;
    }
    let course = ensemble.course(view, end - days..end);
    let recalled = end - days - course.first_day..end - course.first_day;
    let syllabus = Syllabus::new(ensemble, view, &course, recalled);
    let Ensemble { recipe, members, far_members, stage, .. } = ensemble;
    let pupils = syllabus.pupils(members, far_members, &mut stage.outputs);
    pupils.for_each(|((member, lessons), outputs)| member.recall(outputs, recipe, lessons, learnt));
}

/// The same days as the members' lessons, and as each far member's.
struct Syllabus {
    near: Vec<Lesson>,
    far: Vec<Vec<Lesson>>,
}

type Pupil<'a> = ((&'a mut Member, &'a Vec<Lesson>), &'a mut DMatrix<f32>);

impl Syllabus {
    fn new(ensemble: &Ensemble, view: &View, course: &Course, days: Range<usize>) -> Self {
        let of = |far| lessons(ensemble, view, course, &ensemble.stage.weighing, days.clone(), far);
        Self { near: of(None), far: (0..ensemble.far_members.len()).map(Some).map(of).collect() }
    }

    /// Each member with its lessons and its output weights.
    fn pupils<'a>(
        &'a self,
        members: &'a mut [Member],
        far_members: &'a mut [Member],
        outputs: &'a mut [DMatrix<f32>],
    ) -> impl IndexedParallelIterator<Item = Pupil<'a>> + use<'a> {
        let near = members.iter_mut().map(|member| (member, &self.near));
        let all = near.chain(far_members.iter_mut().zip(&self.far)).zip(outputs);
        all.collect::<Vec<_>>().into_par_iter()
    }
}
