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
use super::tone::TextStyle;
use super::watch::{Loaded, Watched, relay, watch};
use super::worker::{Worker, WorkerJob, WorkerReport, WorkerTask};
use crate::cspf::Cancel;
use crate::net::Waker;
use crate::pcc::Pcc;
use crate::text::safe;

/// An answer that comes within this time is drawn with the key that asked for it, in one frame.
const PROMPT: Duration = Duration::from_millis(12);

/// The most events that are handled between two frames.
const MAX_BURST: usize = 256;

enum LoopEvent {
    Input(io::Result<Event>),
    News(u64, Box<WorkerReport>),
    /// With the name of the topology, as another may have been opened since.
    Reloaded(String, Box<Loaded>),
    /// The feed's age has changed.
    Redraw,
    Interrupt(Interrupt),
}

const TERMINATE: LoopEvent = LoopEvent::Interrupt(Interrupt::Terminate);

/// Ends the loop when the thread that holds it ends, even by a panic.
struct ThreadExitGuard(Sender<LoopEvent>);

impl Drop for ThreadExitGuard {
    fn drop(&mut self) {
        self.0.send(TERMINATE).unwrap_or_default();
    }
}

/// Loads what `:open` names, beside the topology that is open, or says why it cannot.
pub type Opener<'a> = dyn Fn(&Path, &str) -> Result<(Setup, Option<Watched>), String> + 'a;

/// The console, and the threads that work for it.
struct Runtime<'a> {
    app: App,
    open: &'a Opener<'a>,
    wake: Sender<LoopEvent>,
    woken: Receiver<LoopEvent>,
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

/// Runs the console until it is quit, and gives its last state.
pub fn run(
    mut app: App,
    mut pcc: Pcc,
    host: Option<Pcc>,
    watched: Option<Watched>,
    open: &Opener<'_>,
) -> io::Result<App> {
    let (wake, woken) = mpsc::channel();
    let cancel = pcc.cancel();
    let worker_waker = pcc.waker();
    let jobs = spawn_worker(pcc, ThreadExitGuard(wake.clone()))?;
    let host = host.map(|pcc| spawn_host(pcc, ThreadExitGuard(wake.clone()))).transpose()?;
    let watcher = watch_topology(watched, &mut app, wake.clone());

    let interrupts = wake.clone();
    shutdown::watch(move |interrupt| interrupts.send(LoopEvent::Interrupt(interrupt)).unwrap_or_default())?;
    terminal::restore_on_panic();
    let screen = Some(Screen::take(app.mouse)?);
    spawn_input(wake.clone())?;

    let mut runtime = Runtime {
        app,
        open,
        wake,
        woken,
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

    // The copy outlasts every other way of ending.
    if runtime.ending == Some(LoopExit::Quit) {
        runtime.app.session.delete_recovery_copy();
    } else {
        runtime.app.session.keep_recovery_copy();
    }

    match outcome {
        // A closed terminal ends the console as SIGHUP does, whichever is noticed first.
        Err(_) if terminal::is_closed() => Ok(runtime.app),
        Err(error) => Err(error),
        Ok(()) if terminal::is_taken() => Ok(runtime.app),
        Ok(()) => Err(io::Error::other("the console stopped on an internal error")),
    }
}

impl Runtime<'_> {
    fn run(&mut self) -> io::Result<()> {
        let mut next_tick: Option<Instant> = None;
        self.carry_out_effects()?;

        while self.ending.is_none() {
            if let Some(woke) = self.wait_for_answer() {
                self.deliver(woke)?;
                continue;
            }

            // What has been on the screen is on the disk.
            self.app.session.keep_recovery_copy();
            self.draw()?;

            next_tick = self.app.session.next_tick().map(|dwell| next_tick.unwrap_or_else(|| Instant::now() + dwell));
            match wait(&self.woken, next_tick) {
                Some(first) => self.deliver_burst(first)?,
                None => {
                    next_tick = None;
                    self.app.session.tick();
                }
            }
        }
        Ok(())
    }

    /// The next event, if a job has only just started and the event comes within [`PROMPT`].
    fn wait_for_answer(&self) -> Option<LoopEvent> {
        let until = self.awaited_until?;
        let is_working = self.app.session.jobs().is_busy() || self.app.session.loads().is_due();
        if is_working && Instant::now() < until { wait(&self.woken, Some(until)) } else { None }
    }

    fn draw(&mut self) -> io::Result<()> {
        self.awaited_until = None;
        if let Some(screen) = &mut self.screen {
            screen.0.draw(|frame| {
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
            match self.woken.try_recv() {
                Ok(woke) if self.ending.is_none() => self.deliver(woke)?,
                _ => break,
            }
        }
        Ok(())
    }

    /// Handles one event. Its effects are carried out before the next event is looked at.
    fn deliver(&mut self, woke: LoopEvent) -> io::Result<()> {
        let session = &mut self.app.session;
        match woke {
            LoopEvent::Input(event) => self.app.handle(event?),
            LoopEvent::News(number, news) => session.handle_report(number, *news),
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
                self.cancel.set(true);
                self.jobs.send(job).map_err(io::Error::other)?;
                self.awaited_until.get_or_insert_with(|| Instant::now() + PROMPT);
                self.wake_worker();
            }
            Effect::Cancel => {
                self.cancel.set(true);
                self.wake_worker();
            }
            Effect::Host(order) => {
                if let Some(host) = &self.host {
                    host.order(order);
                }
            }
            Effect::Copy(text) => crossterm::execute!(io::stdout(), CopyToClipboard::to_clipboard_from(text))?,
            Effect::File(effect) => self.app.session.use_file(effect),
            Effect::Open(path) => self.open_file(&path),
            Effect::Mouse(on) => terminal::capture_mouse(on)?,
            Effect::Suspend => {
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
                self.watcher = watch_topology(watched, &mut self.app, self.wake.clone());
            }
            Err(why) => self.app.session.say(TextStyle::Error, why),
        }
    }
}

fn spawn_input(wake: Sender<LoopEvent>) -> io::Result<()> {
    thread::Builder::new().name("input".into()).spawn(move || {
        loop {
            let event = event::read();
            let has_failed = event.is_err();
            if wake.send(LoopEvent::Input(event)).is_err() || has_failed {
                return;
            }
        }
    })?;
    Ok(())
}

fn watch_topology(watched: Option<Watched>, app: &mut App, wake: Sender<LoopEvent>) -> Option<RecommendedWatcher> {
    let origin = app.session.origin.clone();
    let report = move |loaded: Option<Loaded>| {
        wake.send(loaded.map_or(LoopEvent::Redraw, |loaded| LoopEvent::Reloaded(origin.clone(), loaded.into()))).is_ok()
    };
    let watcher = match watched? {
        Watched::Feed(news) => relay(news, report).map(|()| None).map_err(|error| error.to_string()),
        Watched::File { path, load } => {
            // A list that cannot be kept is no reason to interrupt the work.
            app.session.folders.note_recent(&path).unwrap_or_default();
            watch(&path, load, move |loaded| _ = report(Some(loaded))).map(Some).map_err(|error| error.to_string())
        }
    };
    watcher
        .map_err(|why| {
            app.session.say(TextStyle::Warning, format!("Changes to the topology will not be noticed: {}", safe(&why)))
        })
        .ok()?
}

fn wait(woken: &Receiver<LoopEvent>, until: Option<Instant>) -> Option<LoopEvent> {
    let Some(until) = until else { return Some(woken.recv().unwrap_or(TERMINATE)) };
    match woken.recv_timeout(until.saturating_duration_since(Instant::now())) {
        Ok(woke) => Some(woke),
        Err(RecvTimeoutError::Timeout) => None,
        Err(RecvTimeoutError::Disconnected) => Some(TERMINATE),
    }
}

fn spawn_host(pcc: Pcc, lifeline: ThreadExitGuard) -> io::Result<Host> {
    Host::spawn(pcc, move |news| lifeline.0.send(LoopEvent::News(0, news.into())).unwrap_or_default())
}

fn spawn_worker(pcc: Pcc, lifeline: ThreadExitGuard) -> io::Result<Sender<WorkerJob>> {
    let (jobs, queue) = mpsc::channel::<WorkerJob>();
    let work = move || {
        let (cancel, mut worker) = (pcc.cancel(), Worker::new(pcc));
        while let Some(first) = next_job(&queue, &mut worker.pcc, &lifeline.0) {
            let waiting: Vec<WorkerJob> = [first].into_iter().chain(queue.try_iter()).collect();
            worker.pcc.pause_checks();
            let newest = waiting.last().map(|job| job.number);
            for job in
                waiting.into_iter().filter(|job| Some(job.number) == newest || matches!(job.task, WorkerTask::Wait(_)))
            {
                // The switch is thrown before a job is sent, so a job never cancels itself.
                cancel.set(false);
                worker.work(job, &|number, news| {
                    lifeline.0.send(LoopEvent::News(number, news.into())).unwrap_or_default()
                });
            }
            worker.pcc.pause_checks();
        }
    };
    thread::Builder::new().name("worker".into()).spawn(work).map(|_| jobs)
}

/// While there is none, the remote PCEs are checked on.
fn next_job(queue: &Receiver<WorkerJob>, pcc: &mut Pcc, wake: &Sender<LoopEvent>) -> Option<WorkerJob> {
    while pcc.waker().is_some() {
        match queue.try_recv() {
            Err(TryRecvError::Empty) => {
                if let Some(health_check) = pcc.check() {
                    wake.send(LoopEvent::News(0, WorkerReport::Checked(health_check).into())).ok()?;
                }
            }
            job => return job.ok(),
        }
    }
    queue.recv().ok()
}
