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

use crossterm::event::{Event, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use itertools::Itertools;
use ratatui::Terminal;
use ratatui::backend::TestBackend;

use super::keys::KeyPress;
use super::session::Effect;
use super::worker::Worker;
use super::*;
use crate::language::parse_request;
use crate::pcc::{Options, Pcc};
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
        let worker = Worker::new(Pcc::new(
            app.session.network().clone(),
            Options { record: true, fresh_sessions: true, ..Options::default() },
        ));
        let mut console =
            Self { app, worker, terminal: Terminal::new(TestBackend::new(columns, rows)).unwrap(), has_quit: false };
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
                Effect::Work(job) => {
                    let (tell, told) = std::sync::mpsc::channel();
                    self.worker.work(job, &|number, news| tell.send((number, news)).unwrap());
                    told.try_iter().for_each(|(number, news)| self.app.session.handle_report(number, news));
                }
                Effect::File(effect) => self.app.session.use_file(effect),
                Effect::Open(path) => {
                    self.app.restart(opening(path.to_str().unwrap(), bundled(path.to_str().unwrap())))
                }
                Effect::Quit => self.has_quit = true,
                _ => {}
            }
        }
        self.draw();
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

    /// Key names with spaces between them.
    fn keys(&mut self, keys: &str) -> &mut Self {
        keys.split(' ').fold(self, |console, key| console.send(Event::Key(key.parse::<KeyPress>().unwrap().into())))
    }

    fn types(&mut self, text: &str) -> &mut Self {
        text.chars().fold(self, |console, c| console.send(Event::Key(crossterm::event::KeyCode::Char(c).into())))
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

    /// Clicks the first place where `text` is.
    fn click(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        let place = screen
            .lines()
            .enumerate()
            .find_map(|(row, line)| Some((width(&line[..line.find(text)?]) as u16, row as u16)));
        self.mouse(MouseEventKind::Down(MouseButton::Left), place.unwrap_or_else(|| panic!("no {text} in\n{screen}")))
    }

    fn screen(&self) -> String {
        let buffer = self.terminal.backend().buffer();
        let line = |cells: &[ratatui::buffer::Cell]| {
            let mut text = String::new();
            cells
                .iter()
                .enumerate()
                .for_each(|(column, cell)| text += if width(&text) > column { "" } else { cell.symbol() });
            text.trim_end().to_owned()
        };
        buffer.content.chunks(buffer.area.width.into()).map(line).join("\n")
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
