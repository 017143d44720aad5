//! Playing a script, and going through the requests of a capture.

use super::{ConsoleSession, Script, SessionEvent};
use crate::formats::Source;
use crate::language::{Line, Phrase, Show, parse_script};
use crate::report::loads;
use crate::report::narrate::Story;
use crate::text::safe;
use crate::tui::actions::Action;
use crate::tui::playback::{Replay, Step};
use crate::tui::tone::TextStyle;
use crate::tui::tours::title_of;

impl ConsoleSession {
    pub fn play_source(&mut self, source: &Source) {
        if let Some(script) = Script::of_saved_session(source, self.base()) {
            return self.play(script);
        }
        match parse_script(&source.text, self.network()) {
            Ok(lines) => self.play(Script::new(
                safe(title_of(&source.text).unwrap_or(&source.origin)).into(),
                lines.into_iter().map(|line| line.1).collect(),
            )),
            Err(mistakes) => mistakes
                .iter()
                .take(1)
                .for_each(|mistake| self.say(TextStyle::Error, mistake.report(&source.origin, &source.text).summary)),
        }
    }

    pub fn play(&mut self, script: Script) {
        self.networks.plan_links(script.lines.iter().flat_map(Line::changes));
        if !script.set_aside.is_empty() {
            let was_saved = self.history.is_exactly_saved();
            self.edit(|plan| plan.set_aside.extend(script.set_aside.iter().cloned()));
            if was_saved {
                self.history.mark_current_saved();
            }
        }
        self.script = Some(Script { start: self.history.now().clone(), ..script });
        self.resume_script();
    }

    /// Takes the script's lines up to the next that has to be waited for. What a script sets up is not unsaved work.
    pub fn resume_script(&mut self) {
        while let Some(script) =
            self.script.as_mut().filter(|script| !self.jobs.is_busy() && !self.loads.is_due() && script.said.is_none())
        {
            let (Some(line), is_passed) = (script.lines.get(script.next).cloned(), script.next < script.resume) else {
                return self.end_script();
            };
            script.next += 1;
            let was_saved = self.history.is_exactly_saved();
            match line {
                Line::Say(_) if is_passed => self.answer.mark_narrated(),
                Line::Say(phrases) => {
                    let told = self.tell(&phrases);
                    self.answer.compare_with_narrated();
                    self.answer.mark_narrated();
                    if let Some(script) = &mut self.script {
                        script.said = Some(told);
                    }
                    self.notice.take_if(|notice| notice.0 != TextStyle::Error);
                    self.notify(SessionEvent::Changed);
                }
                line => {
                    self.notify(SessionEvent::CloseOverlay);
                    self.execute(line);
                    self.answer.set_next_replay(Replay::AtAnswer);
                }
            }
            if was_saved {
                self.history.mark_current_saved();
            }
        }
    }

    fn end_script(&mut self) {
        let Some(script) = self.script.take() else { return };
        self.notify(SessionEvent::Changed);
        if self.notice.as_ref().is_some_and(|(tone, _)| *tone == TextStyle::Error) {
            return;
        }

        let title = &script.title;
        if !script.set_aside.is_empty() {
            self.say(TextStyle::Warning, format!("Opened {title}. {}", self.tell_of_set_aside(&script.set_aside)));
        } else if script.names_links_by_row {
            let tab = self.keymap.label(Action::WhatIfTab);
            let advice = format!("If rows have moved since it was saved, check its links on the What-if tab ({tab}).");
            self.say(TextStyle::Warning, format!("{title} names links by their rows in the topology. {advice}"));
        } else {
            self.say(TextStyle::Plain, format!("{title}: played to the end."));
        }
    }

    pub fn step_script(&mut self, action: Action) {
        let Some(mut script) = self.script.take().filter(|_| action != Action::LeaveTour) else {
            return self.notify(SessionEvent::Changed);
        };
        if action == Action::PreviousStep {
            let earlier = script.stops().rfind(|&at| at + 1 < script.next).or(script.stops().next());
            (script.resume, script.next) = (earlier.unwrap_or(0), 0);
            self.edit(|plan| *plan = script.start.clone());
            self.history.mark_saved(script.start.clone());
        }
        self.script = Some(Script { said: None, ..script });
        self.resume_script();
    }

    pub fn tell(&self, phrases: &[Phrase]) -> String {
        Story {
            trace: self.answer.trace(),
            before: self.answer.narrated(),
            comparison: self.results.comparison(),
            network: self.network(),
            loads: &|figure| loads::figure(figure, &self.loads.study()?.now),
        }
        .tell(phrases)
    }

    pub fn bring_into_view(&mut self, show: Show) {
        if matches!(show, Show::Load | Show::Heat) {
            self.notify(SessionEvent::OpenTab(Action::LoadTab));
            return self.notify(SessionEvent::Show(show));
        }
        let Some(trace) = self.answer.shared_trace() else { return self.why_not(Action::Play) };
        self.picked = None;
        self.notify(SessionEvent::OpenTab(if show == Show::Wire { Action::WireTab } else { Action::PathTab }));
        self.notify(SessionEvent::Show(show));
        self.go_to_step(match show {
            Show::Chain | Show::Map | Show::Path => {
                self.step().filter(|_| !self.answer.is_playing()).unwrap_or(Step::Answer)
            }
            Show::Request => Step::Forward(trace.sequence.len().saturating_sub(1)),
            Show::Stage(domain) => {
                trace.stages.iter().position(|stage| stage.domain == domain).map_or(Step::Answer, Step::Tree)
            }
            Show::Answer | Show::Wire | Show::Load | Show::Heat => Step::Answer,
        });
    }

    /// Shows the capture's request that is `step` on from the one in view, without running it.
    pub fn show_recorded(&mut self, step: isize) {
        let Some(at) = self.peers.select_request(step) else { return };
        if self.jobs.long_action().is_some() {
            self.abandon();
        }
        self.answer.clear();
        self.jobs.stop_waiting();
        self.answer.set_stale(false);
        self.notify(SessionEvent::Changed);
        let Some((message, trace)) = self.peers.recording().and_then(|recording| recording.traces.get(at).cloned())
        else {
            if !self.messages().is_empty() {
                self.notify(SessionEvent::OpenTab(Action::WireTab));
            }
            return;
        };
        let mut plan = self.history.now().clone();
        plan.request = Some(trace.request.clone());
        self.history.push(plan);
        self.show(trace, Replay::AtAnswer);
        self.notify(SessionEvent::Message(message));
    }
}
