//! The class that the package calls. `package/breakwhen/_native.pyi` describes it.

use std::collections::HashMap;

use breakwhen::unstable::inspect;
use breakwhen::{Breakpoint, BreakpointId, Event, EventKind, Labels, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::coverage::EVERYWHERE;
use crate::errors::{drawn, plain};
use crate::interrupt;
use crate::machine::Guest;
use crate::session::Session;
use crate::slot::Slot;
use crate::unicorn::{Addresses, Engine};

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

#[derive(IntoPyObject)]
enum Stored {
    Variable(i64),
    Table(HashMap<i64, i64>),
}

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
    fn new(py: Python<'_>, addresses: Addresses, guest: Guest, owner: Py<PyAny>) -> PyResult<Self> {
        let slot = Slot::new();
        slot.replace(py, Some(Session::new(Engine::new(&addresses), guest, owner, slot)?));
        Ok(Self(slot))
    }

    fn run(
        &self,
        py: Python<'_>,
        start: &Bound<'_, PyAny>,
        pc: u64,
        takes_ctrl_c: bool,
    ) -> PyResult<bool> {
        let mut session = self.0.session(py)?;
        if !session.progress.is_running() {
            session.plan_hooks()?;
        }
        if !session.hooks_code(&(pc..=pc)) {
            session.progress.forget_stop();
        }
        // A hook at every instruction notices Ctrl-C, and its stop is exact.
        let needs_handler = takes_ctrl_c && !session.hooks_code(&EVERYWHERE);
        let (outer, engine) = (session.progress.begin(pc), session.state.engine);
        drop(session);
        let run = || self.0.as_runner(py, || start.call0());
        let result = if needs_handler { interrupt::stopping(py, engine, run) } else { run() };
        let mut session = self.0.session(py)?;
        let pc = session.guest.read_pc(&engine);
        let has_stopped = session.progress.end(outer, pc);
        result.map(|_| has_stopped)
    }

    fn thumb_resume(&self, py: Python<'_>) -> PyResult<Option<u64>> {
        let Session { guest, state, .. } = &*self.0.session(py)?;
        Ok(guest.is_in_thumb_state(&state.engine).then(|| guest.read_pc(&state.engine)))
    }

    fn is_in_callback(&self, py: Python<'_>) -> bool {
        self.0.session(py).is_ok_and(|session| session.progress.is_in_callback())
    }

    fn follow_edits(&self, py: Python<'_>) -> PyResult<bool> {
        self.0.session(py)?.follow_edits()
    }

    fn set_devices(&self, py: Python<'_>, ranges: Vec<(u64, u64)>) -> PyResult<()> {
        self.0.session(py)?.state.devices =
            ranges.into_iter().map(|(first, last)| first..=last).collect();
        Ok(())
    }

    fn detach(&self, py: Python<'_>) -> PyResult<()> {
        self.0.session(py).map(|mut session| session.detach())
    }

    fn add(&self, py: Python<'_>, settings: Settings) -> PyResult<Vec<u64>> {
        let mut session = self.0.session(py)?;
        let id = session.set.add(settings).map_err(drawn)?;
        admitted(&mut session, vec![id])
    }

    fn command(&self, py: Python<'_>, line: &str) -> PyResult<(String, Vec<u64>)> {
        let mut session = self.0.session(py)?;
        let count = session.set.len();
        let answer = session.set.command(line).map_err(drawn)?;
        let added = session.set.iter().skip(count).map(|state| state.id()).collect();
        Ok((answer, admitted(&mut session, added)?))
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
        let Session { set, state, guest, progress, .. } = &mut *self.0.session(py)?;
        let (event, hooked_pc) = (progress.event(), state.pc);
        if event.is_none_or(|event| event.kind() == EventKind::Execute) {
            state.set_pc(guest.read_pc(&state.engine));
        }
        let value = inspect(set, source, state, &event.unwrap_or(Event::EXECUTE));
        state.set_pc(hooked_pc);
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
        let mut labels = if base == 0 { set.labels().clone() } else { Labels::new() };
        labels.load(name, contents).map_err(|error| plain(format!("{name}: {error}")))?;
        let warnings =
            labels.warnings().iter().map(|warning| warning.report().to_string()).collect();
        if base != 0 {
            let file = std::mem::replace(&mut labels, set.labels().clone());
            let addresses = file.names().filter_map(|name| Some((name, file.get(name)?)));
            addresses.for_each(|(name, address)| labels.insert(name, address.wrapping_add(base)));
        }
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

    fn variable(&self, py: Python<'_>, name: &str) -> PyResult<Option<Stored>> {
        Ok(self.0.session(py)?.set.store().find(name).map(|stored| {
            let mut table = HashMap::new();
            stored.for_each_entry(|key, value| _ = table.insert(key, value));
            stored.value().map_or(Stored::Table(table), Stored::Variable)
        }))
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
        session.progress.forget_stop();
        Ok(())
    }
}
