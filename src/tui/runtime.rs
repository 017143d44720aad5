//! The console's threads and its loop: wait for something to happen, update the state, draw once.
//!
//! Keys, signals and finished work all arrive on one channel. With nothing playing there is no timer, so an idle
//! console sleeps.

use std::io;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::thread;
use std::time::{Duration, Instant};

use crossterm::clipboard::CopyToClipboard;
use crossterm::event::{self, Event};

use super::app::{App, draw};
use super::host::Host;
use super::session::{Effect, Setup};
use super::terminal::{self, Screen};
use super::tone::Tone;
use super::watch::{Loaded, Watched, relay, watch};
use super::worker::{Job, News, Task, Worker};
use crate::lab::Lab;
use crate::text::safe;

/// An answer that comes within this time is drawn with the key that asked for it, in one frame.
const PROMPT: Duration = Duration::from_millis(12);

enum Wake {
    Input(io::Result<Event>),
    News(u64, Box<News>),
    /// With the name of the topology, as another may have been opened since.
    Reloaded(String, Box<Loaded>),
    /// The feed's age has changed.
    Redraw,
    Suspend,
    Terminate,
}

/// Ends the loop when the thread that holds it ends, even by a panic.
struct Lifeline(Sender<Wake>);

impl Drop for Lifeline {
    fn drop(&mut self) {
        self.0.send(Wake::Terminate).unwrap_or_default();
    }
}

/// Loads what `:open` names, beside the topology that is open, or says why it cannot.
pub type Opener<'a> = dyn Fn(&Path, &str) -> Result<(Setup, Option<Watched>), String> + 'a;

/// Runs the console until it is quit, and gives its last state.
pub fn run(
    mut app: App,
    mut lab: Lab,
    host: Option<Lab>,
    watched: Option<Watched>,
    open: &Opener<'_>,
) -> io::Result<App> {
    let (wake, woken) = mpsc::channel();
    let (cancel, waker) = (lab.cancel(), lab.waker());
    let wake_worker = || {
        if let Some(waker) = &waker {
            waker.wake();
        }
    };
    let jobs = spawn_worker(lab, Lifeline(wake.clone()))?;
    let host = host.map(|lab| spawn_host(lab, Lifeline(wake.clone()))).transpose()?;
    let reloads = wake.clone();
    let mut _watcher = watch_topology(watched, &mut app, reloads.clone());
    watch_signals(wake.clone())?;
    terminal::restore_on_panic();
    let mut screen = Screen::take(app.mouse)?;
    thread::Builder::new()
        .name("input".into())
        .spawn(move || while wake.send(Wake::Input(event::read())).is_ok() {})?;
    let (mut tick, mut awaited_until) = (None::<Instant>, None::<Instant>);
    loop {
        while !app.session.effects.is_empty() {
            match app.session.effects.remove(0) {
                Effect::Work(job) => {
                    cancel.set(true);
                    jobs.send(job).map_err(io::Error::other)?;
                    awaited_until.get_or_insert_with(|| Instant::now() + PROMPT);
                    wake_worker();
                }
                Effect::Cancel => {
                    cancel.set(true);
                    wake_worker();
                }
                Effect::Host(order) => host.iter().zip([order]).for_each(|(host, order)| host.order(order)),
                Effect::Copy(text) => crossterm::execute!(io::stdout(), CopyToClipboard::to_clipboard_from(text))?,
                Effect::File(effect) => app.session.use_file(effect),
                Effect::Open(path) => match open(&path, &app.session.origin) {
                    Ok((setup, watched)) => {
                        app.restart(setup);
                        _watcher = watch_topology(watched, &mut app, reloads.clone());
                    }
                    Err(why) => app.session.say(Tone::Error, why),
                },
                Effect::Mouse(on) => terminal::capture_mouse(on)?,
                Effect::Suspend => {
                    drop(screen);
                    suspend()?;
                    screen = Screen::take(app.mouse)?;
                }
                Effect::Quit if terminal::is_taken() => return Ok(app),
                Effect::Quit => return Err(io::Error::other("the console stopped on an internal error")),
            }
        }
        let awaited =
            awaited_until.filter(|&until| (app.session.busy || app.session.loads.is_due) && Instant::now() < until);
        if let Some(woke) = awaited.and_then(|until| wait(&woken, Some(until))) {
            deliver(&mut app, woke)?;
            continue;
        }
        awaited_until = None;
        screen.0.draw(|frame| {
            app.prepare(frame.area());
            draw(&app, frame);
        })?;
        tick = app.session.next_tick().map(|wait| tick.unwrap_or_else(|| Instant::now() + wait));
        match wait(&woken, tick) {
            Some(first) => {
                [first].into_iter().chain(woken.try_iter().take(256)).try_for_each(|woke| deliver(&mut app, woke))?
            }
            None => {
                tick = None;
                app.session.tick();
            }
        }
    }
}

fn watch_topology(watched: Option<Watched>, app: &mut App, wake: Sender<Wake>) -> Option<impl Sized + use<>> {
    let origin = app.session.origin.clone();
    let report = move |loaded: Option<Loaded>| {
        wake.send(loaded.map_or(Wake::Redraw, |loaded| Wake::Reloaded(origin.clone(), loaded.into()))).is_ok()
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
            app.session.say(Tone::Warning, format!("Changes to the topology will not be noticed: {}", safe(&why)))
        })
        .ok()
}

fn wait(woken: &Receiver<Wake>, until: Option<Instant>) -> Option<Wake> {
    let Some(until) = until else { return Some(woken.recv().unwrap_or(Wake::Terminate)) };
    match woken.recv_timeout(until.saturating_duration_since(Instant::now())) {
        Ok(woke) => Some(woke),
        Err(RecvTimeoutError::Timeout) => None,
        Err(RecvTimeoutError::Disconnected) => Some(Wake::Terminate),
    }
}

fn deliver(app: &mut App, woke: Wake) -> io::Result<()> {
    match woke {
        Wake::Input(event) => app.handle(event?),
        Wake::News(number, news) => app.session.hear(number, *news),
        Wake::Reloaded(origin, loaded) if origin == app.session.origin => app.session.reload(*loaded),
        Wake::Reloaded(..) | Wake::Redraw => {}
        Wake::Suspend => app.session.effects.push(Effect::Suspend),
        Wake::Terminate => app.session.effects.push(Effect::Quit),
    }
    Ok(())
}

fn spawn_host(lab: Lab, lifeline: Lifeline) -> io::Result<Host> {
    Host::spawn(lab, move |news| lifeline.0.send(Wake::News(0, news.into())).unwrap_or_default())
}

fn spawn_worker(lab: Lab, lifeline: Lifeline) -> io::Result<Sender<Job>> {
    let (jobs, queue) = mpsc::channel::<Job>();
    let work = move || {
        let (cancel, mut worker) = (lab.cancel(), Worker::new(lab));
        while let Some(first) = next_job(&queue, &mut worker.lab, &lifeline.0) {
            let waiting: Vec<Job> = [first].into_iter().chain(queue.try_iter()).collect();
            worker.lab.pause_checks();
            let newest = waiting.last().map(|job| job.number);
            for job in waiting.into_iter().filter(|job| Some(job.number) == newest || matches!(job.task, Task::Wait(_)))
            {
                // The switch is thrown before a job is sent, so a job never cancels itself.
                cancel.set(false);
                worker.work(job, &|number, news| lifeline.0.send(Wake::News(number, news.into())).unwrap_or_default());
            }
            worker.lab.pause_checks();
        }
    };
    thread::Builder::new().name("worker".into()).spawn(work).map(|_| jobs)
}

/// While there is none, the remote PCEs are checked on.
fn next_job(queue: &Receiver<Job>, lab: &mut Lab, wake: &Sender<Wake>) -> Option<Job> {
    while lab.waker().is_some() {
        match queue.try_recv() {
            Err(TryRecvError::Empty) => {
                if let Some(checkup) = lab.check() {
                    wake.send(Wake::News(0, News::Checked(checkup).into())).ok()?;
                }
            }
            job => return job.ok(),
        }
    }
    queue.recv().ok()
}

#[cfg(unix)]
fn watch_signals(wake: Sender<Wake>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};

    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP])?;
    let relay = move || {
        signals
            .forever()
            .try_for_each(|signal| wake.send(if signal == SIGTSTP { Wake::Suspend } else { Wake::Terminate }))
    };
    thread::Builder::new().name("signals".into()).spawn(relay).map(drop)
}

/// Returns when the shell brings the program back.
#[cfg(unix)]
fn suspend() -> io::Result<()> {
    signal_hook::low_level::raise(signal_hook::consts::SIGSTOP)
}

#[cfg(not(unix))]
fn watch_signals(_: Sender<Wake>) -> io::Result<()> {
    Ok(())
}

#[cfg(not(unix))]
fn suspend() -> io::Result<()> {
    Ok(())
}
