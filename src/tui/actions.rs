//! Everything that a key can do. This one table feeds the bindings, the hint line, the help and the manual.

use super::keys::KeyPress;

/// Where an action applies. A key may mean different things in different scopes; the narrowest wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Tour,
    Capture,
    WhatIf,
    Network,
    Load,
    Lsps,
    Subject,
    Path,
    Map,
    Wire,
    Panes,
    Global,
}

impl Scope {
    pub fn title(self) -> &'static str {
        match self {
            Self::Tour => "In a tour",
            Self::Capture => "In a capture",
            Self::WhatIf => "What-if tab",
            Self::Network => "Network tab",
            Self::Load => "Load tab",
            Self::Lsps => "LSPs tab",
            Self::Subject => "On the picked node, link or SRLG",
            Self::Path => "Path tab",
            Self::Map => "Map",
            Self::Wire => "Wire tab",
            Self::Panes => "Moving about",
            Self::Global => "Everywhere",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ActionInfo {
    pub action: Action,
    pub scope: Scope,
    /// Its name in the settings file.
    pub name: &'static str,
    pub keys: &'static [&'static str],
    pub help: &'static str,
}

macro_rules! actions {
    ($($scope:ident: $($action:ident $name:literal [$($key:literal),*] $help:literal,)*;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Action { $($($action,)*)* }

        /// In the order of [`Action`].
        pub const TABLE: &[ActionInfo] = &[$($(
            ActionInfo { action: Action::$action, scope: Scope::$scope, name: $name, keys: &[$($key),*], help: $help },
        )*)*];
    };
}

actions! {
    Tour:
        NextStep "next-step" ["space"] "next step",
        PreviousStep "previous-step" ["backspace"] "previous step",
        LeaveTour "leave-tour" ["X"] "leave the tour, and keep what it has set up",
    ;
    Capture:
        PreviousRequest "previous-request" [","] "the previous request",
        NextRequest "next-request" ["."] "the next request",
    ;
    WhatIf:
        Toggle "toggle" ["space"] "switch the change off or on",
        Remove "remove" ["delete", "D"] "remove the change, the pin or the scenario",
    ;
    Network:
        PreviousColumn "previous-column" ["<"] "sort by the previous column",
        NextColumn "next-column" [">"] "sort by the next column",
        Reverse "reverse" ["I"] "reverse the sort order",
    ;
    Load:
        WorstCase "worst-case" ["S"] "the worst case of each link, under each link, node or SRLG failure",
        Relieve "relieve" ["n"] "find the metric changes that best relieve this link",
        HeatMap "heat-map" ["C"] "go to the heat map, or back",
    ;
    Lsps:
        Push "push" ["!"] "send the router this LSP's what-if path, once you confirm",
        PushAll "push-all" ["A"] "push every LSP that would move, once you confirm",
    ;
    Subject:
        Exclude "exclude" ["x"] "exclude it from the request, or stop excluding it",
        Avoid "avoid" ["a"] "avoid it, or stop avoiding it",
        Fail "fail" ["f"] "fail it, or restore it",
        Source "source" ["s"] "make the node the source",
        Destination "destination" ["d"] "make the node the destination",
        Waypoint "waypoint" ["w"] "add or remove the node as a waypoint",
        SetMetric "set-metric" ["m"] "change the link's metric",
        SetBandwidth "set-bandwidth" ["b"] "change the link's bandwidth",
        Related "related" ["o"] "pick the next related item: the node, its links, their SRLGs",
    ;
    Path:
        ChainOrMap "chain-or-map" ["C"] "switch between the chain and the map",
        Play "play" ["space"] "play or pause the stages",
        PreviousStage "previous-stage" ["["] "previous stage (also ← in a table)",
        NextStage "next-stage" ["]"] "next stage (also → in a table)",
        Remedy "remedy" ["n"] "apply the suggested fix to the request",
        Expand "expand" ["E"] "ask each path key's owner for the hidden hops",
        Backup "backup" ["B"] "find a backup of this path",
        Reoptimize "reoptimize" ["O"] "reoptimise this path as an existing LSP",
        Compare "compare" ["c"] "compare methods and domain sequences",
        Swap "swap" ["v"] "swap the source and the destination",
    ;
    Map:
        ZoomIn "zoom-in" ["+", "="] "zoom in",
        ZoomOut "zoom-out" ["-"] "zoom out",
        Fit "fit" ["0"] "fit the route, its domains, or the whole network",
        PanLeft "pan-left" ["H", "shift-left"] "pan left",
        PanDown "pan-down" ["J", "shift-down"] "pan down",
        PanUp "pan-up" ["K", "shift-up"] "pan up",
        PanRight "pan-right" ["L", "shift-right"] "pan right",
        MapStyle "map-style" ["M"] "draw in braille, blocks or ASCII",
        Sight "sight" ["V"] "show only what one PCE sees; again for the next",
    ;
    Wire:
        Sessions "sessions" ["s"] "unfold or fold every Open, Keepalive and Close",
    ;
    Panes:
        Up "up" ["up", "k"] "up",
        Down "down" ["down", "j"] "down",
        Left "left" ["left", "h"] "left; close a field",
        Right "right" ["right", "l"] "right; open a field",
        PageUp "page-up" ["pageup", "ctrl-u"] "a page up",
        PageDown "page-down" ["pagedown", "ctrl-d"] "a page down",
        Top "top" ["home", "g"] "first row",
        Bottom "bottom" ["end", "G"] "last row",
        Enter "enter" ["enter"] "open the details and the available actions",
        Back "back" ["esc"] "go back, clear the filter, or stop the computation",
        NextPane "next-pane" ["tab"] "next pane",
        PreviousPane "previous-pane" ["backtab"] "previous pane",
        Maximize "maximize" ["z"] "maximise or restore the pane",
        Filter "filter" ["/"] "filter the list",
    ;
    Global:
        PathTab "path-tab" ["1"] "Path tab",
        WireTab "wire-tab" ["2"] "Wire tab",
        WhatIfTab "what-if-tab" ["3"] "What-if tab",
        PcesTab "pces-tab" ["4"] "PCEs tab",
        NetworkTab "network-tab" ["5"] "Network tab",
        LoadTab "load-tab" ["6"] "Load tab",
        LspsTab "lsps-tab" ["7"] "LSPs tab, with --host",
        Edit "edit" ["e"] "edit the request in a form",
        Command "command" [":"] "type a request, a clause, a change or a command",
        Rerun "rerun" ["r"] "run the request again",
        Undo "undo" ["u"] "undo",
        Redo "redo" ["U", "ctrl-r"] "redo",
        Pin "pin" ["P"] "pin the request, to be run again after every change; or unpin it",
        Reserve "reserve" ["R"] "make the request a standing LSP, which reserves its bandwidth",
        Sweep "sweep" ["S"] "fail each link, node and SRLG in turn; with no request, list what each cuts off",
        SweepPairs "sweep-pairs" ["T"] "fail two at a time",
        Probe "probe" ["p"] "ask each PCE of the chain in turn, last domain first",
        Open "open" ["ctrl-o"] "open a bundled or a recent topology",
        Save "save" ["W", "ctrl-s"] "save the session, a report, the network, the picture or the messages",
        Copy "copy" ["y"] "copy the request as a shell command",
        Theme "theme" ["t"] "next theme",
        Mouse "mouse" ["alt-m", "f2"] "turn the mouse off (to select text) or on",
        Help "help" ["?", "f1"] "this help",
        Suspend "suspend" ["ctrl-z"] "suspend",
        Quit "quit" ["q", "ctrl-c"] "quit",
    ;
}

impl Action {
    pub fn entry(self) -> &'static ActionInfo {
        &TABLE[self as usize]
    }

    /// Returns how far right and down the action moves a cursor, if it moves one. `page` is the rows of a page.
    pub fn movement(self, page: usize) -> Option<(isize, isize)> {
        /// More rows than any list has, and few enough to be multiplied.
        const ALL_THE_WAY: isize = 1 << 24;
        let page = page.max(1) as isize;
        Some(match self {
            Self::Left => (-1, 0),
            Self::Right => (1, 0),
            Self::Up => (0, -1),
            Self::Down => (0, 1),
            Self::PageUp => (0, -page),
            Self::PageDown => (0, page),
            Self::Top => (0, -ALL_THE_WAY),
            Self::Bottom => (0, ALL_THE_WAY),
            _ => return None,
        })
    }
}

/// The keys that the settings give to one action.
pub struct KeyBinding {
    pub action: Action,
    pub keys: Vec<KeyPress>,
}

#[derive(Clone, Debug)]
pub struct Keymap {
    /// In the order of [`TABLE`].
    keys_by_action: Vec<Vec<KeyPress>>,
}

impl Default for Keymap {
    fn default() -> Self {
        let mut keys_by_action = Vec::with_capacity(TABLE.len());
        for entry in TABLE.iter() {
            keys_by_action.push(entry.keys.iter().filter_map(|name| name.parse().ok()).collect());
        }
        Self { keys_by_action }
    }
}

impl Keymap {
    /// Returns the default keys, changed by `bindings`. A key that is bound there loses its default meanings.
    pub fn with(bindings: Vec<KeyBinding>) -> Self {
        let mut keymap = Self::default();
        for keys in &mut keymap.keys_by_action {
            keys.retain(|key| !bindings.iter().any(|binding| binding.keys.contains(key)));
        }

        for binding in bindings {
            keymap.keys_by_action[binding.action as usize] = binding.keys;
        }
        keymap
    }

    pub fn keys(&self, action: Action) -> &[KeyPress] {
        &self.keys_by_action[action as usize]
    }

    /// Returns the action's first key, as it is shown.
    pub fn label(&self, action: Action) -> String {
        self.keys(action).first().map_or_else(|| "(unbound)".into(), KeyPress::to_string)
    }

    /// Returns the actions that `key` is bound to, narrowest scope first.
    pub fn actions(&self, key: KeyPress) -> impl Iterator<Item = Action> {
        TABLE.iter().map(|entry| entry.action).filter(move |&action| self.keys(action).contains(&key))
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn default_keys_parse_do_not_clash_and_leave_tmux_its_own() {
        let mut scoped_keys = Vec::new();
        for entry in TABLE.iter() {
            for name in entry.keys {
                let key: KeyPress = name.parse().unwrap();
                let shown = key.to_string();
                assert!(shown != "ctrl-a" && shown != "ctrl-b");
                assert_eq!(shown.parse(), Ok(key));
                scoped_keys.push((entry.scope, key));
            }
        }

        assert!(scoped_keys.iter().all_unique());
        assert!(TABLE.iter().map(|entry| entry.name).all_unique());
    }
}
