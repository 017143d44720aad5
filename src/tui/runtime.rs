//! The console's threads and its loop: wait for something to happen, update the state, draw once.
//!
//! Keys, signals and finished work all arrive on one channel. With nothing playing the loop has no timer, so an
//! idle console sleeps.

use std::io;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::thread;
use std::time::{Duration, Instant};

use crossterm::clipboard::CopyToClipboard;
use crossterm::event::{self, Event};
use notify::RecommendedWatcher;

use super::app::{App, draw};
use super::host::Host;
use super::session::{Effect, Setup};
use super::shutdown::{self, Interrupt};
use super::terminal::{self, Screen};
use super::text_style::TextStyle;
use super::watch::{Loaded, Watched, relay, watch};
use super::worker::{Worker, WorkerJob, WorkerReport, WorkerTask};
use crate::cspf::Cancel;
use crate::net::Waker;
use crate::pcc::Pcc;
use crate::text::safe;

/// An answer that comes within this time is drawn with the key that asked for it, in one frame.
const ANSWER_WAIT: Duration = Duration::from_millis(12);

/// The most events that are handled between two frames.
const MAX_BURST: usize = 256;

/// The job number of a report that belongs to no job. The jobs are numbered from 1.
const NO_JOB: u64 = 0;

enum LoopEvent {
    Input(io::Result<Event>),
    /// With the number of its job.
    Report(u64, Box<WorkerReport>),
    /// With the name of the topology, as another may have been opened since.
    Reloaded(String, Box<Loaded>),
    /// The feed's age has changed.
    Redraw,
    Interrupt(Interrupt),
}

const TERMINATE: LoopEvent = LoopEvent::Interrupt(Interrupt::Terminate);

/// Ends the loop when the thread that holds it ends, even by a panic.
struct ThreadExitGuard {
    sender: Sender<LoopEvent>,
}

impl ThreadExitGuard {
    fn new(sender: &Sender<LoopEvent>) -> Self {
        Self { sender: sender.clone() }
    }

    /// Sends a report to the loop. If the loop has ended, nobody needs the report.
    fn report(&self, job: u64, report: WorkerReport) {
        self.sender.send(LoopEvent::Report(job, report.into())).unwrap_or_default();
    }
}

impl Drop for ThreadExitGuard {
    fn drop(&mut self) {
        self.sender.send(TERMINATE).unwrap_or_default();
    }
}

/// Loads what `:open` names, beside the topology that is open, or says why it cannot.
pub type Opener<'a> = dyn Fn(&Path, &str) -> Result<(Setup, Option<Watched>), String> + 'a;

/// The console, and the threads that work for it.
struct Runtime<'a> {
    app: App,
    open: &'a Opener<'a>,
    sender: Sender<LoopEvent>,
    events: Receiver<LoopEvent>,
    jobs: Sender<WorkerJob>,
    cancel: Cancel,
    worker_waker: Option<Waker>,
    host: Option<Host>,
    /// The topology's file is watched for as long as this is kept.
    watcher: Option<RecommendedWatcher>,
    /// `None` while the terminal is not ours.
    screen: Option<Screen>,
    /// The next frame waits until then for the answer to the newest job.
    awaited_until: Option<Instant>,
    ending: Option<LoopExit>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum LoopExit {
    /// By the operator, who has saved the work or given it up.
    Quit,
    Terminated,
}

/// Runs the console until it is quit, and returns its last state.
pub fn run(
    mut app: App,
    mut pcc: Pcc,
    host: Option<Pcc>,
    watched: Option<Watched>,
    open: &Opener<'_>,
) -> io::Result<App> {
    let (sender, events) = mpsc::channel();
    let cancel = pcc.cancel();
    let worker_waker = pcc.waker();
    let jobs = spawn_worker(pcc, ThreadExitGuard::new(&sender))?;
    let host = host.map(|pcc| spawn_host(pcc, ThreadExitGuard::new(&sender))).transpose()?;
    let watcher = watch_topology(watched, &mut app, sender.clone());

    let interrupts = sender.clone();
    shutdown::watch(move |interrupt| interrupts.send(LoopEvent::Interrupt(interrupt)).unwrap_or_default())?;
    terminal::restore_on_panic();
    let screen = Some(Screen::take(app.mouse)?);
    spawn_input(sender.clone())?;

    let mut runtime = Runtime {
        app,
        open,
        sender,
        events,
        jobs,
        cancel,
        worker_waker,
        host,
        watcher,
        screen,
        awaited_until: None,
        ending: None,
    };
    let outcome = runtime.run();

    // The recovery copy is kept unless the operator chose to quit.
    if runtime.ending == Some(LoopExit::Quit) {
        runtime.app.session.delete_recovery_copy();
    } else {
        runtime.app.session.keep_recovery_copy();
    }

    match outcome {
        // A closed terminal ends the console as SIGHUP does, whichever is noticed first.
        Err(_) if terminal::is_closed() => Ok(runtime.app),
        Err(error) => Err(error),
        // A panic on another thread restores the terminal, so a terminal that is still taken means a normal end.
        Ok(()) if terminal::is_taken() => Ok(runtime.app),
        Ok(()) => Err(io::Error::other("the console stopped on an internal error")),
    }
}

impl Runtime<'_> {
    /// Draws the screen and handles events and playback ticks, until the console ends.
    fn run(&mut self) -> io::Result<()> {
        let mut next_tick: Option<Instant> = None;
        self.carry_out_effects()?;

        while self.ending.is_none() {
            // Drawing is put off briefly after a job starts, so that a quick answer appears without a frame in between.
            if let Some(event) = self.wait_for_answer() {
                self.deliver(event)?;
                continue;
            }

            // What has been on the screen is on the disk.
            self.app.session.keep_recovery_copy();
            self.draw()?;

            // While a run plays, an event does not put off a tick that is already set.
            match self.app.session.next_tick() {
                Some(delay) if next_tick.is_none() => next_tick = Some(Instant::now() + delay),
                Some(_) => {}
                None => next_tick = None,
            }

            match wait(&self.events, next_tick) {
                Some(first) => self.deliver_burst(first)?,
                None => {
                    next_tick = None;
                    self.app.session.tick();
                }
            }
        }
        Ok(())
    }

    /// The next event, if a job has only just started and the event comes within [`ANSWER_WAIT`].
    fn wait_for_answer(&self) -> Option<LoopEvent> {
        let until = self.awaited_until?;
        let is_working = self.app.session.jobs().is_busy() || self.app.session.loads().is_due();
        if is_working && Instant::now() < until { wait(&self.events, Some(until)) } else { None }
    }

    fn draw(&mut self) -> io::Result<()> {
        self.awaited_until = None;
        if let Some(screen) = &mut self.screen {
            screen.terminal.draw(|frame| {
                self.app.prepare(frame.area());
                draw(&self.app, frame);
            })?;
        }
        Ok(())
    }

    /// Handles `first`, and the events that are already waiting behind it.
    fn deliver_burst(&mut self, first: LoopEvent) -> io::Result<()> {
        self.deliver(first)?;
        for _ in 0..MAX_BURST {
            match self.events.try_recv() {
                Ok(event) if self.ending.is_none() => self.deliver(event)?,
                _ => break,
            }
        }
        Ok(())
    }

    /// Handles one event. Its effects are carried out before the next event is looked at.
    fn deliver(&mut self, event: LoopEvent) -> io::Result<()> {
        let session = &mut self.app.session;
        match event {
            LoopEvent::Input(event) => self.app.handle(event?),
            LoopEvent::Report(number, report) => session.handle_report(number, *report),
            LoopEvent::Reloaded(origin, loaded) if origin == session.origin => session.reload(*loaded),
            LoopEvent::Reloaded(..) | LoopEvent::Redraw => {}
            LoopEvent::Interrupt(Interrupt::Suspend) => session.effects.push(Effect::Suspend),
            LoopEvent::Interrupt(Interrupt::Terminate) => self.ending = Some(LoopExit::Terminated),
        }
        self.carry_out_effects()
    }

    /// Reading or writing a file may leave more effects. Those only hand work to a thread, and leave none.
    fn carry_out_effects(&mut self) -> io::Result<()> {
        while !self.app.session.effects.is_empty() {
            let effect = self.app.session.effects.remove(0);
            self.carry_out(effect)?;
        }
        Ok(())
    }

    fn carry_out(&mut self, effect: Effect) -> io::Result<()> {
        match effect {
            Effect::Work(job) => {
                // A new job cancels the one that is running. The worker clears the flag before it starts the new one.
                self.cancel.set(true);
                self.jobs.send(job).map_err(io::Error::other)?;
                self.awaited_until.get_or_insert_with(|| Instant::now() + ANSWER_WAIT);
                self.wake_worker();
            }
            Effect::Cancel => {
                self.cancel.set(true);
                self.wake_worker();
            }
            Effect::Host(command) => {
                if let Some(host) = &self.host {
                    host.send(command);
                }
            }
            Effect::Copy(text) => crossterm::execute!(io::stdout(), CopyToClipboard::to_clipboard_from(text))?,
            Effect::File(effect) => self.app.session.use_file(effect),
            Effect::Open(path) => self.open_file(&path),
            Effect::Mouse(on) => terminal::capture_mouse(on)?,
            Effect::Suspend => {
                // Dropping the screen restores the terminal. `suspend` returns when the process is resumed.
                self.screen = None;
                shutdown::suspend()?;
                self.screen = Some(Screen::take(self.app.mouse)?);
            }
            Effect::Quit => self.ending = Some(LoopExit::Quit),
        }
        Ok(())
    }

    fn wake_worker(&self) {
        if let Some(waker) = &self.worker_waker {
            waker.wake();
        }
    }

    fn open_file(&mut self, path: &Path) {
        match (self.open)(path, &self.app.session.origin) {
            Ok((setup, watched)) => {
                self.app.restart(setup);
                self.watcher = watch_topology(watched, &mut self.app, self.sender.clone());
            }
            Err(why) => self.app.session.show_notice(TextStyle::Error, why),
        }
    }
}

fn spawn_input(sender: Sender<LoopEvent>) -> io::Result<()> {
    thread::Builder::new().name("input".into()).spawn(move || {
        loop {
            let event = event::read();
            let has_failed = event.is_err();
            if sender.send(LoopEvent::Input(event)).is_err() || has_failed {
                return;
            }
        }
    })?;
    Ok(())
}

/// Starts to watch the topology's file or feed. A file is watched for as long as the returned watcher is kept. Returns
/// `None` for a feed, which needs no watcher, if there is nothing to watch, or after warning of a failure.
fn watch_topology(watched: Option<Watched>, app: &mut App, sender: Sender<LoopEvent>) -> Option<RecommendedWatcher> {
    let origin = app.session.origin.clone();

    let failure = match watched? {
        Watched::Feed(updates) => match relay(updates, move |loaded| send_reload(&sender, &origin, loaded)) {
            Ok(()) => return None,
            Err(error) => error.to_string(),
        },
        Watched::File { path, load } => {
            // A failure to update the list of recent files is no reason to interrupt the work.
            app.session.folders.add_recent(&path).unwrap_or_default();

            let started = watch(&path, load, move |loaded| {
                send_reload(&sender, &origin, Some(loaded));
            });
            match started {
                Ok(watcher) => return Some(watcher),
                Err(error) => error.to_string(),
            }
        }
    };

    app.session
        .show_notice(TextStyle::Warning, format!("Changes to the topology will not be noticed: {}", safe(&failure)));
    None
}

/// Sends a new version of the topology to the loop, or else asks for a redraw. Returns whether the loop still runs.
fn send_reload(sender: &Sender<LoopEvent>, origin: &str, loaded: Option<Loaded>) -> bool {
    let event = match loaded {
        Some(loaded) => LoopEvent::Reloaded(origin.into(), loaded.into()),
        None => LoopEvent::Redraw,
    };
    sender.send(event).is_ok()
}

/// Waits for the next event. Returns `None` if the deadline comes first.
fn wait(events: &Receiver<LoopEvent>, deadline: Option<Instant>) -> Option<LoopEvent> {
    let Some(deadline) = deadline else { return Some(events.recv().unwrap_or(TERMINATE)) };
    match events.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
        Ok(event) => Some(event),
        Err(RecvTimeoutError::Timeout) => None,
        Err(RecvTimeoutError::Disconnected) => Some(TERMINATE),
    }
}

fn spawn_host(pcc: Pcc, guard: ThreadExitGuard) -> io::Result<Host> {
    Host::spawn(pcc, move |report| guard.report(NO_JOB, report))
}

/// Starts the worker's thread, which runs until the returned sender is dropped.
fn spawn_worker(pcc: Pcc, guard: ThreadExitGuard) -> io::Result<Sender<WorkerJob>> {
    let (jobs, queue) = mpsc::channel();
    thread::Builder::new().name("worker".into()).spawn(move || run_worker(pcc, &queue, &guard))?;
    Ok(jobs)
}

fn run_worker(pcc: Pcc, queue: &Receiver<WorkerJob>, guard: &ThreadExitGuard) {
    let cancel = pcc.cancel();
    let mut worker = Worker::new(pcc);

    while let Some(first) = next_job(queue, &mut worker.pcc, &guard.sender) {
        let mut waiting = vec![first];
        waiting.extend(queue.try_iter());
        worker.pcc.pause_checks();

        // Only the newest job's results are wanted. A wait changes the PCEs' clocks, so it is never skipped.
        let newest = waiting.last().map(|job| job.number);
        waiting.retain(|job| Some(job.number) == newest || matches!(job.task, WorkerTask::Wait(_)));

        for job in waiting {
            // The flag is set before a job is sent, so a job never cancels itself.
            cancel.set(false);
            worker.work(job, &|number, report| guard.report(number, report));
        }
        worker.pcc.pause_checks();
    }
}

/// Waits for a job, and meanwhile checks the health of any remote PCEs. Returns `None` when the loop has ended.
fn next_job(queue: &Receiver<WorkerJob>, pcc: &mut Pcc, sender: &Sender<LoopEvent>) -> Option<WorkerJob> {
    // Only a PCC with real sockets has a waker. A new job uses it to interrupt a check.
    while pcc.waker().is_some() {
        match queue.try_recv() {
            Ok(job) => return Some(job),
            Err(TryRecvError::Disconnected) => return None,
            Err(TryRecvError::Empty) => {}
        }

        if let Some(health_check) = pcc.check() {
            sender.send(LoopEvent::Report(NO_JOB, WorkerReport::Checked(health_check).into())).ok()?;
        }
    }
    queue.recv().ok()
}
