//! The console without a terminal: keys go in, the work is done at once, and the screen is read back.

mod behaviour;
mod liveness;
mod load;
mod pictures;
mod random_sessions;
mod recovery;
mod reloads;
mod screens;
mod what_if;

use std::sync::Arc;

use crossterm::event::{Event, KeyCode, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use itertools::Itertools;
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Cell;

use super::keys::KeyPress;
use super::session::Effect;
use super::worker::{Worker, WorkerJob};
use super::*;
use crate::language::parse_request;
use crate::pcc::{Pcc, PccOptions};
use crate::planning::open_traffic;
use crate::ted::Network;
use crate::testing::bundled;
use crate::text::width;

/// Two domains and no request. The best path from a to d is a, b, c, d, and costs 60.
const SHEET: &str = "from,to,from_domain,to_domain,igp,bandwidth
a,b,W,W,10,10G
b,c,W,E,20,10G
c,d,E,E,30,10G
a,c,W,E,100,10G
";

/// The most effects that one event may lead to.
const MAX_STEPS: usize = 200;

struct TestConsole {
    app: App,
    worker: Worker,
    terminal: Terminal<TestBackend>,
    has_quit: bool,
}

/// Returns the setup for `network`, with the request and the traffic that the topology names.
fn opening(origin: &str, network: Network) -> Setup {
    let request = network.opening.as_ref().map(|line| parse_request(line, &network).unwrap());
    let network = Arc::new(network);
    let traffic = network.traffic.as_ref().map(|name| open_traffic(name.as_ref(), "".as_ref(), &network).unwrap());
    Setup { request, traffic: traffic.unwrap_or_default().into(), ..Setup::new(origin.into(), network) }
}

impl TestConsole {
    fn on(network: Network, size: (u16, u16)) -> Self {
        Self::from(opening("net.ron", network), size)
    }

    fn from(setup: Setup, (columns, rows): (u16, u16)) -> Self {
        let app = App::new(setup);
        let options = PccOptions { record: true, fresh_sessions: true, ..PccOptions::default() };
        let worker = Worker::new(Pcc::new(app.session.network().clone(), options));
        let terminal = Terminal::new(TestBackend::new(columns, rows)).unwrap();

        let mut console = Self { app, worker, terminal, has_quit: false };
        console.settle();
        console
    }

    /// On a bundled topology, with its opening run played to the end.
    fn at_answer(name: &str, size: (u16, u16)) -> Self {
        let mut console = Self::on(bundled(name), size);
        console.play();
        console
    }

    /// Carries out the effects, and draws.
    fn settle(&mut self) {
        for step in 0.. {
            assert!(step < MAX_STEPS, "one event has left effects without end");
            if self.app.session.effects.is_empty() {
                break;
            }
            match self.app.session.effects.remove(0) {
                Effect::Work(job) => self.run_job(job),
                Effect::File(effect) => self.app.session.use_file(effect),
                Effect::Open(path) => {
                    let name = path.to_str().unwrap();
                    self.app.restart(opening(name, bundled(name)));
                }
                Effect::Quit => self.has_quit = true,
                _ => {}
            }
        }
        self.draw();
    }

    /// Does the whole job, and then hands its reports to the session.
    fn run_job(&mut self, job: WorkerJob) {
        let (sender, reports) = std::sync::mpsc::channel();
        self.worker.work(job, &|number, report| sender.send((number, report)).unwrap());
        for (number, report) in reports.try_iter() {
            self.app.session.handle_report(number, report);
        }
    }

    fn draw(&mut self) {
        self.app.session.keep_recovery_copy();
        let Ok(_) = self.terminal.draw(|frame| {
            self.app.prepare(frame.area());
            app::draw(&self.app, frame);
        });
    }

    fn play(&mut self) -> &mut Self {
        while self.app.session.next_tick().is_some() {
            self.app.session.tick();
            self.settle();
        }
        self
    }

    fn send(&mut self, event: Event) -> &mut Self {
        self.app.handle(event);
        self.settle();
        self
    }

    /// Presses keys, given as their names with spaces between them.
    fn keys(&mut self, names: &str) -> &mut Self {
        for name in names.split(' ') {
            let key: KeyPress = name.parse().unwrap();
            self.send(Event::Key(key.into()));
        }
        self
    }

    fn types(&mut self, text: &str) -> &mut Self {
        for character in text.chars() {
            self.send(Event::Key(KeyCode::Char(character).into()));
        }
        self
    }

    fn command(&mut self, line: &str) -> &mut Self {
        self.keys(":").send(Event::Paste(line.into())).keys("enter").play()
    }

    fn reload(&mut self, topology: &str) -> &mut Self {
        self.app.session.reload(Ok(crate::testing::from_text(topology)));
        self.settle();
        self
    }

    fn mouse(&mut self, kind: MouseEventKind, (column, row): (u16, u16)) -> &mut Self {
        self.send(Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE }))
    }

    /// Clicks the first occurrence of `text` on the screen.
    fn click(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        for (row, line) in screen.lines().enumerate() {
            if let Some(start) = line.find(text) {
                let column = width(&line[..start]);
                return self.mouse(MouseEventKind::Down(MouseButton::Left), (column as u16, row as u16));
            }
        }
        panic!("no {text} in\n{screen}")
    }

    fn screen(&self) -> String {
        let buffer = self.terminal.backend().buffer();
        buffer.content.chunks(buffer.area.width.into()).map(row_text).join("\n")
    }

    #[track_caller]
    fn shows(&mut self, text: &str) -> &mut Self {
        assert!(self.screen().contains(text), "no {text:?} in\n{}", self.screen());
        self
    }

    #[track_caller]
    fn lacks(&mut self, text: &str) -> &mut Self {
        assert!(!self.screen().contains(text), "{text:?} is in\n{}", self.screen());
        self
    }
}

fn row_text(cells: &[Cell]) -> String {
    let mut text = String::new();
    for (column, cell) in cells.iter().enumerate() {
        let is_covered_by_wide_character = width(&text) > column;
        if !is_covered_by_wide_character {
            text += cell.symbol();
        }
    }
    text.trim_end().to_owned()
}
