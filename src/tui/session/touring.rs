//! Playing a script, and going through the requests of a capture.

use super::{ConsoleSession, Script, SessionEvent};
use crate::formats::Source;
use crate::language::{Phrase, ScriptLine, Show, parse_script};
use crate::report::loads;
use crate::report::narrate::NarrationContext;
use crate::text::safe;
use crate::tui::actions::Action;
use crate::tui::playback::{ChainStep, Replay};
use crate::tui::text_style::TextStyle;
use crate::tui::tours::title_of;

impl ConsoleSession {
    /// Plays a saved session or a script. A script with a mistake is not played, and a notice shows its first mistake.
    pub fn play_source(&mut self, source: &Source) {
        if let Some(script) = Script::of_saved_session(source, self.base()) {
            self.play(script);
            return;
        }

        match parse_script(&source.text, self.network()) {
            Ok(numbered_lines) => {
                let title = title_of(&source.text).unwrap_or(&source.origin);
                let lines = numbered_lines.into_iter().map(|(_, line)| line).collect();
                self.play(Script::new(safe(title).into(), lines));
            }
            Err(mistakes) => {
                if let Some(first) = mistakes.first() {
                    self.show_notice(TextStyle::Error, first.report(&source.origin, &source.text).summary);
                }
            }
        }
    }

    pub fn play(&mut self, script: Script) {
        self.networks.plan_links(script.lines.iter().flat_map(ScriptLine::changes));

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

    /// Runs the script's lines until it ends, or has to wait for a job or for a key.
    pub fn resume_script(&mut self) {
        while let Some(script) = &mut self.script {
            let waits_for_key = script.narration.is_some();
            if waits_for_key || self.jobs.is_busy() || self.loads.is_due() {
                return;
            }

            let Some(line) = script.lines.get(script.next).cloned() else {
                self.end_script();
                return;
            };
            let skips_narration = script.next < script.resume_at;
            script.next += 1;

            // What a script sets up does not count as unsaved work.
            let was_saved = self.history.is_exactly_saved();
            self.run_script_line(line, skips_narration);
            if was_saved {
                self.history.mark_current_saved();
            }
        }
    }

    fn run_script_line(&mut self, line: ScriptLine, skips_narration: bool) {
        match line {
            ScriptLine::Say(_) if skips_narration => self.answer.mark_narrated(),
            ScriptLine::Say(phrases) => self.show_narration(&phrases),
            line => {
                self.notify(SessionEvent::CloseOverlay);
                self.execute(line);
                self.answer.set_next_replay(Replay::AtAnswer);
            }
        }
    }

    /// Shows a `say` line, which makes the script wait for a key.
    fn show_narration(&mut self, phrases: &[Phrase]) {
        // The text may refer to the answer at the previous `say` line, so it is written before that is replaced.
        let text = self.narration_text(phrases);
        self.answer.compare_with_narrated();
        self.answer.mark_narrated();
        if let Some(script) = &mut self.script {
            script.narration = Some(text);
        }

        // Only an error stays in view beside the narration.
        self.notice.take_if(|(style, _)| *style != TextStyle::Error);
        self.notify(SessionEvent::Changed);
    }

    fn end_script(&mut self) {
        let Some(script) = self.script.take() else { return };
        self.notify(SessionEvent::Changed);
        if self.notice.as_ref().is_some_and(|(tone, _)| *tone == TextStyle::Error) {
            return;
        }

        let title = &script.title;
        if !script.set_aside.is_empty() {
            self.show_notice(
                TextStyle::Warning,
                format!("Opened {title}. {}", self.set_aside_notice(&script.set_aside)),
            );
        } else if script.names_links_by_row {
            let tab = self.keymap.label(Action::WhatIfTab);
            let advice = format!("If rows have moved since it was saved, check its links on the What-if tab ({tab}).");
            self.show_notice(
                TextStyle::Warning,
                format!("{title} names links by their rows in the topology. {advice}"),
            );
        } else {
            self.show_notice(TextStyle::Plain, format!("{title}: finished."));
        }
    }

    /// Goes to the script's next or previous step, or leaves the script.
    pub fn step_script(&mut self, action: Action) {
        let mut script = match self.script.take() {
            Some(script) if action != Action::LeaveTour => script,
            _ => return self.notify(SessionEvent::Changed),
        };

        // To go back, the script is replayed on the plan that it started from.
        if action == Action::PreviousStep {
            script.rewind();
            self.edit(|plan| *plan = script.start.clone());
            self.history.mark_saved(script.start.clone());
        }

        script.narration = None;
        self.script = Some(script);
        self.resume_script();
    }

    /// Returns the text of a `say` line, with its figures filled in from the current results.
    pub fn narration_text(&self, phrases: &[Phrase]) -> String {
        let story = NarrationContext {
            trace: self.answer.trace(),
            before: self.answer.narrated(),
            comparison: self.results.comparison(),
            network: self.network(),
            loads: &|figure| loads::figure(figure, &self.loads.study()?.now),
        };
        story.narrate(phrases)
    }

    /// Carries out a `show` line: opens the right tab, and goes to the right step of the run.
    pub fn bring_into_view(&mut self, show: Show) {
        if matches!(show, Show::Load | Show::Heat) {
            self.notify(SessionEvent::OpenTab(Action::LoadTab));
            self.notify(SessionEvent::Show(show));
            return;
        }

        let Some(trace) = self.answer.shared_trace() else { return self.why_not(Action::Play) };
        let tab = if show == Show::Wire { Action::WireTab } else { Action::PathTab };
        self.picked = None;
        self.notify(SessionEvent::OpenTab(tab));
        self.notify(SessionEvent::Show(show));

        let step = match show {
            // These choose only the picture. A run that is playing jumps to its answer, and a paused one stays at its
            // step.
            Show::Chain | Show::Map | Show::Path if self.answer.is_playing() => ChainStep::Answer,
            Show::Chain | Show::Map | Show::Path => self.step().unwrap_or(ChainStep::Answer),
            // This is the step at which the request has reached the last domain.
            Show::Request => ChainStep::Forward(trace.sequence.len().saturating_sub(1)),
            Show::Stage(domain) => {
                let stage = trace.stages.iter().position(|stage| stage.domain == domain);
                stage.map_or(ChainStep::Answer, ChainStep::Tree)
            }
            Show::Answer | Show::Wire | Show::Load | Show::Heat => ChainStep::Answer,
        };
        self.go_to_step(step);
    }

    /// Shows the recorded request that is `step` after the one in view, without running it.
    pub fn show_recorded(&mut self, step: isize) {
        let Some(index) = self.peers.select_request(step) else { return };

        // The recorded answer replaces whatever is shown or being computed.
        if self.jobs.long_action().is_some() {
            self.abandon();
        }
        self.answer.clear();
        self.jobs.stop_waiting();
        self.answer.set_stale(false);
        self.notify(SessionEvent::Changed);

        let recorded = self.peers.recording().and_then(|recording| recording.traces.get(index));
        let Some((request_message, trace)) = recorded.cloned() else {
            // A recording with no request has only its messages to show.
            if !self.messages().is_empty() {
                self.notify(SessionEvent::OpenTab(Action::WireTab));
            }
            return;
        };

        self.set_request_without_running(trace.request.clone());
        self.show(trace, Replay::AtAnswer);
        self.notify(SessionEvent::Message(request_message));
    }
}
