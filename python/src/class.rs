//! The class that the package calls. `package/breakwhen/_native.pyi` describes it.

use breakwhen::unstable::inspect;
use breakwhen::{Breakpoint, BreakpointId, BreakpointState, Event, EventKind, Item, Value};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::accesses::on_host_write;
use crate::callbacks::Package;
use crate::errors::{drawn, plain};
use crate::machine::Guest;
use crate::others::OtherId;
use crate::runner::{self, Outcome, Request};
use crate::session::Session;
use crate::slot::Slot;
use crate::unicorn::{Addresses, Engine};

/// A number, and its name if it is an address.
type ItemParts = (i64, Option<String>);

#[derive(FromPyObject)]
struct Settings {
    condition: Option<String>,
    ranges: Vec<(u64, u64)>,
    events: Option<Vec<u32>>,
    log: Option<String>,
    action: Option<String>,
    ignore: u64,
    one_shot: bool,
    stops: Option<bool>,
}

impl From<Settings> for Breakpoint {
    fn from(settings: Settings) -> Self {
        let Settings { condition, ranges, events, log, action, ignore, one_shot, stops } = settings;
        let mut new =
            condition.map_or_else(Self::always, Self::when).ignore(ignore).one_shot(one_shot);
        new = ranges.into_iter().fold(new, |new, (first, last)| new.range(first..=last));
        if let Some(numbers) = events {
            new = new.on(numbers.into_iter().filter_map(EventKind::from_number));
        }
        if let Some(template) = log {
            new = new.log(template);
        }
        if let Some(action) = action {
            new = new.action(action);
        }
        if let Some(stops) = stops { new.stops(stops) } else { new }
    }
}

#[derive(IntoPyObject)]
struct Status(Option<String>, String, bool, u64, u64, bool);

/// A breakpoint's id, its hit count and its ignore count.
#[derive(IntoPyObject)]
struct Counts(u64, u64, u64);

/// A command's answer, the ids that it has added, and the last counts of those that it has removed.
#[derive(IntoPyObject)]
struct Reply(String, Vec<u64>, Vec<Counts>);

#[pyclass(frozen, module = "breakwhen._native")]
pub(crate) struct Set(&'static Slot);

impl Drop for Set {
    fn drop(&mut self) {
        Python::attach(|py| self.0.replace(py, None));
    }
}

/// Lets in the breakpoints that an edit has added.
fn admitted(session: &mut Session, ids: Vec<BreakpointId>) -> PyResult<Vec<u64>> {
    session.admit(&ids)?;
    Ok(ids.into_iter().map(u64::from).collect())
}

#[pymethods]
impl Set {
    #[new]
    fn new(py: Python<'_>, addresses: Addresses, guest: Guest, package: Package) -> PyResult<Self> {
        let slot = Slot::new();
        slot.replace(py, Some(Session::new(Engine::new(&addresses), guest, package, slot)?));
        Ok(Self(slot))
    }

    fn run(&self, request: Request, takes_ctrl_c: &Bound<'_, PyAny>) -> PyResult<Outcome> {
        runner::run(self.0, request, takes_ctrl_c)
    }

    fn note_stop(&self, py: Python<'_>) -> PyResult<bool> {
        if self.0.is_running_elsewhere(py) {
            return Ok(self.0.note_stop_from_elsewhere(py));
        }
        Ok(self.0.session(py)?.note_stop())
    }

    fn note_jump(&self, py: Python<'_>) {
        self.0.session(py).into_iter().for_each(|mut session| session.note_jump());
    }

    fn note_write(&self, py: Python<'_>, address: u64, bytes: &[u8]) -> PyResult<bool> {
        if self.0.is_running_elsewhere(py) {
            return Ok(false);
        }
        on_host_write(self.0, address, bytes);
        let run = &mut self.0.session(py)?.run;
        Ok(run.depth == 0 && std::mem::take(&mut run.wants).pause)
    }

    fn add_other_hook(&self, py: Python<'_>, id: OtherId, function: usize) -> PyResult<()> {
        let mut session = self.0.session(py)?;
        if !session.others.add(id, function) {
            return Err(plain("this version of Unicorn keeps its hooks in an unknown way"));
        }
        session.run.attend_to_next_instruction();
        if session.run.depth > 0 { session.follow_edits() } else { Ok(()) }
    }

    fn remove_other_hook(&self, py: Python<'_>, id: OtherId) -> PyResult<()> {
        self.0.session(py).map(|mut session| session.others.remove(id))
    }

    fn expect_other_threads(&self, py: Python<'_>, are_expected: bool) -> PyResult<()> {
        self.0.session(py).map(|mut session| session.plan.expects_other_threads = are_expected)
    }

    fn check_thread(&self, py: Python<'_>) -> PyResult<()> {
        self.0.session(py).map(drop)
    }

    fn follow_edits(&self, py: Python<'_>) -> PyResult<()> {
        self.0.session(py)?.follow_edits()
    }

    fn set_devices(&self, py: Python<'_>, ranges: Vec<(u64, u64)>) -> PyResult<()> {
        let mut session = self.0.session(py)?;
        session.state.devices = ranges.into_iter().map(|(first, last)| first..=last).collect();
        if session.run.depth > 0 { session.follow_edits() } else { Ok(()) }
    }

    fn detach(&self, py: Python<'_>) -> PyResult<()> {
        self.0.session(py).map(|mut session| session.detach())
    }

    fn add(&self, py: Python<'_>, settings: Settings) -> PyResult<Vec<u64>> {
        let mut session = self.0.session(py)?;
        let id = session.set.add(settings).map_err(drawn)?;
        admitted(&mut session, vec![id])
    }

    fn command(&self, py: Python<'_>, line: &str) -> PyResult<Reply> {
        let mut session = self.0.session(py)?;
        let counts =
            |it: &BreakpointState| Counts(it.id().into(), it.hit_count(), it.ignore_count());
        let mut before: Vec<_> = session.set.iter().map(counts).collect();
        let answer = session.set.command(line).map_err(drawn)?;
        let newest = before.last().map_or(0, |counts| counts.0);
        let all = session.set.iter().rev().map(|state| state.id());
        let mut added: Vec<_> = all.take_while(|&id| u64::from(id) > newest).collect();
        added.reverse();
        let has_removed = before.len() + added.len() > session.set.len();
        before.retain(|counts| has_removed && session.set.get(counts.0.into()).is_none());
        Ok(Reply(answer, admitted(&mut session, added)?, before))
    }

    fn load(&self, py: Python<'_>, contents: &[u8]) -> PyResult<Vec<u64>> {
        let mut session = self.0.session(py)?;
        let ids = session.set.load(contents).map_err(drawn)?;
        admitted(&mut session, ids)
    }

    fn save(&self, py: Python<'_>) -> PyResult<String> {
        Ok(self.0.session(py)?.set.save())
    }

    fn remove(&self, py: Python<'_>, id: u64) -> PyResult<()> {
        self.0.session(py)?.set.remove(id.into()).map_err(drawn)
    }

    fn set_enabled(&self, py: Python<'_>, id: u64, is_enabled: bool) -> PyResult<()> {
        self.0.session(py)?.set.set_enabled(id.into(), is_enabled).map_err(drawn)
    }

    fn set_ignore_count(&self, py: Python<'_>, id: u64, count: u64) -> PyResult<()> {
        self.0.session(py)?.set.set_ignore_count(id.into(), count).map_err(drawn)
    }

    fn set_stops(&self, py: Python<'_>, id: u64, stops: bool) -> PyResult<bool> {
        let set = &mut self.0.session(py)?.set;
        let Some(state) = set.get(id.into()).filter(|it| it.settings().is_stopping() != stops)
        else {
            return Ok(false);
        };
        let settings = state.settings().clone().stops(stops).ignore(state.ignore_count());
        set.edit(id.into(), settings).map(|()| true).map_err(drawn)
    }

    fn ids(&self, py: Python<'_>) -> PyResult<Vec<u64>> {
        Ok(self.0.session(py)?.set.iter().map(|state| state.id().into()).collect())
    }

    fn status(&self, py: Python<'_>, id: u64) -> PyResult<Option<Status>> {
        Ok(self.0.session(py)?.set.get(id.into()).map(|state| {
            let (source, is_one_shot) =
                (state.settings().source().map(str::to_owned), state.settings().is_one_shot());
            Status(
                source,
                state.to_string(),
                state.is_enabled(),
                state.hit_count(),
                state.ignore_count(),
                is_one_shot,
            )
        }))
    }

    fn warnings(&self, py: Python<'_>, id: u64) -> PyResult<Vec<String>> {
        let set = &self.0.session(py)?.set;
        if let Some(error) = set.get(id.into()).and_then(|state| state.error()) {
            return Ok(vec![format!("breakpoint {id} is disabled\n{}", error.report())]);
        }
        let warnings = set.warnings(id.into()).map_err(drawn)?;
        Ok(warnings.iter().map(|warning| warning.report().to_string()).collect())
    }

    fn evaluate(&self, py: Python<'_>, source: &str) -> PyResult<Py<PyAny>> {
        let session = &mut *self.0.session(py)?;
        let (event, instruction) = (session.run.event(), session.state.instruction);
        if event.is_none_or(|event| event.kind() == EventKind::Execute) {
            session.find_present_instruction();
        }
        let value = inspect(&session.set, source, &session.state, &event.unwrap_or(Event::EXECUTE));
        session.state.instruction = instruction;
        match value.map_err(drawn)? {
            Value::Bool(truth) => truth.into_py_any(py),
            Value::F32(number) => number.into_py_any(py),
            Value::F64(number) => number.into_py_any(py),
            other => match other.to_integer() {
                Some(number) => number.into_py_any(py),
                None => other.to_string().into_py_any(py),
            },
        }
    }

    fn load_labels(
        &self,
        py: Python<'_>,
        name: &str,
        contents: &[u8],
        base: u64,
    ) -> PyResult<(Vec<String>, Vec<u64>)> {
        let set = &mut self.0.session(py)?.set;
        let mut labels = set.labels().clone();
        labels.load_at(name, contents, base).map_err(|error| plain(format!("{name}: {error}")))?;
        let warnings = labels.warnings().iter().skip(set.labels().warnings().len());
        let warnings = warnings.map(|warning| warning.report().to_string()).collect();
        Ok((warnings, set.relabel(labels).map_err(drawn)?.into_iter().map(u64::from).collect()))
    }

    fn add_labels(&self, py: Python<'_>, addresses: Vec<(String, u64)>) -> PyResult<Vec<u64>> {
        let set = &mut self.0.session(py)?.set;
        let mut labels = set.labels().clone();
        addresses.iter().for_each(|(name, address)| labels.insert(name, *address));
        Ok(set.relabel(labels).map_err(drawn)?.into_iter().map(u64::from).collect())
    }

    fn label_at(&self, py: Python<'_>, address: u64) -> PyResult<Option<String>> {
        let Session { set, state, .. } = &*self.0.session(py)?;
        Ok(set.label_at(state, address))
    }

    fn variable_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        Ok(self.0.session(py)?.set.store().iter().map(|stored| stored.name().to_owned()).collect())
    }

    fn variable(&self, name: &str, table: &Bound<'_, PyDict>) -> PyResult<Option<i64>> {
        let mut entries = vec![];
        let session = self.0.session(table.py())?;
        let stored = session.set.store().find(name);
        let stored = stored.ok_or_else(|| PyKeyError::new_err(name.to_owned()))?;
        stored.for_each_entry(|key, value| entries.push((key, value)));
        let value = stored.value();
        drop(session);
        entries.into_iter().try_for_each(|(key, value)| table.set_item(key, value))?;
        Ok(value)
    }

    /// Each row has its keys and then its value.
    fn rows(&self, py: Python<'_>, name: &str) -> PyResult<Vec<Vec<ItemParts>>> {
        let rows = self.0.session(py)?.set.rows(name);
        let rows = rows.map_err(|_| PyKeyError::new_err(name.to_owned()))?;
        let parts = |item: &Item| match *item {
            Item::Number(number) => (number, None),
            Item::Address { address, .. } => (address as i64, Some(item.to_string())),
            _ => (0, Some(item.to_string())),
        };
        Ok(rows.iter().map(|row| row.key.iter().chain([&row.value]).map(parts).collect()).collect())
    }

    fn key_count(&self, py: Python<'_>, name: &str) -> PyResult<Option<usize>> {
        Ok(self.0.session(py)?.set.store().find(name).map(|stored| stored.keys()))
    }

    fn set_variable(
        &self,
        py: Python<'_>,
        name: &str,
        key: Option<i64>,
        value: i64,
    ) -> PyResult<()> {
        self.0.session(py)?.set.store_mut().set(name, key, value).map_err(drawn)
    }

    fn clear_variable(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.0.session(py).map(|mut session| session.set.store_mut().clear(name))
    }

    fn clear_history(&self, py: Python<'_>) -> PyResult<()> {
        let mut session = self.0.session(py)?;
        session.set.clear_history();
        session.run.inner_end.iter_mut().for_each(|end| end.standing = None);
        Ok(())
    }
}
