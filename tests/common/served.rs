//! `pcescope serve` as real processes, on loopback addresses of the test's own, and a bare PCEP client.

use std::fs;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpStream};
use std::path::Path;
use std::process::{Child, Command};
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::{Duration, Instant};

use super::pty::signal;
use super::{BINARY, Ran, run_in, words};

pub const DOMAINS: [&str; 5] = ["IBERIA", "GALLIA", "RHINE", "ALPS", "DANUBE"];
pub const CHAIN: &str = "lisbon to budapest via IBERIA,GALLIA,RHINE,DANUBE";
const PATIENCE: Duration = Duration::from_secs(60);

#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "never: {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A folder with the demo in `net.ron`.
pub struct Site {
    folder: tempfile::TempDir,
    subnet: [u8; 2],
    port: u16,
}

impl Site {
    /// `policy` gives further fields for each domain's `pce`.
    pub fn new(policy: impl Fn(&Self, &str) -> String) -> Self {
        static SITES: AtomicU8 = AtomicU8::new(1);
        let process = std::process::id();
        let site = Self {
            folder: tempfile::tempdir().unwrap(),
            subnet: [(process % 200) as u8 + 20, SITES.fetch_add(1, Ordering::Relaxed)],
            port: 14_000 + (process / 200 % 9000) as u16,
        };
        // The first release, whose PCEs read this too, knows no traffic.
        let mut text = include_str!("../../topologies/demo.ron").replace("traffic:", "// traffic:");
        for domain in DOMAINS {
            let name = format!("(name: \"{domain}\",");
            text = text.replace(
                &name,
                &format!("{name} pce: (address: \"{}\", {}),", site.pce(domain), policy(&site, domain)),
            );
        }
        site.write("net.ron", &text);
        site
    }

    pub fn plain() -> Self {
        Self::new(|_, _| String::new())
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path().join(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    pub fn address(&self, host: u8) -> SocketAddr {
        (Ipv4Addr::new(127, self.subnet[0], self.subnet[1], host), self.port).into()
    }

    pub fn pce(&self, domain: &str) -> SocketAddr {
        self.address(11 + DOMAINS.iter().position(|&known| known == domain).unwrap() as u8)
    }

    pub fn run(&self, line: &str) -> Ran {
        run_in(self.path(), line, b"")
    }

    /// Returns once it listens.
    pub fn serve(&self, arguments: &str) -> Server {
        self.serve_with(BINARY, arguments)
    }

    pub fn serve_with(&self, binary: &str, arguments: &str) -> Server {
        let log = tempfile::NamedTempFile::new_in(self.path()).unwrap();
        let child = Command::new(binary)
            .arg("serve")
            .args(words(arguments))
            .current_dir(self.path())
            .stderr(log.reopen().unwrap())
            .spawn()
            .unwrap();
        let mut server = Server { child, log };
        eventually("the server is ready", || {
            assert!(server.child.try_wait().unwrap().is_none(), "{}", server.log());
            server.log().contains("ready")
        });
        server
    }
}

pub struct Server {
    child: Child,
    log: tempfile::NamedTempFile,
}

impl Server {
    pub fn log(&self) -> String {
        fs::read_to_string(self.log.path()).unwrap()
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, name: &str) {
        signal(self.child.id(), name);
    }

    pub fn wait(&mut self) -> Option<i32> {
        self.child.wait().unwrap().code()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().unwrap_or_default();
        drop(self.child.wait());
    }
}

pub const OPEN_AND_KEEPALIVE: [u8; 16] = [0x20, 1, 0, 12, 1, 0x10, 0, 8, 0x20, 30, 120, 1, 0x20, 2, 0, 4];

/// A PCReq from the demo's first router to its second.
pub fn request(id: u32) -> Vec<u8> {
    [&[0x20, 3, 0, 28, 2, 0x12, 0, 12, 0, 0, 0, 0][..], &id.to_be_bytes(), &[4, 0x12, 0, 12, 10, 1, 0, 1, 10, 1, 0, 2]]
        .concat()
}

pub struct Peer(pub TcpStream);

impl Peer {
    pub fn connect(pce: SocketAddr) -> Self {
        // A PCE has one session with each address.
        static PEERS: AtomicU8 = AtomicU8::new(1);
        let socket = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::STREAM, None).unwrap();
        socket.bind(&SocketAddr::from(([127, 9, 0, PEERS.fetch_add(1, Ordering::Relaxed)], 0)).into()).unwrap();
        socket.connect(&pce.into()).unwrap();
        let stream = TcpStream::from(socket);
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(stream)
    }

    /// With the session up.
    pub fn open(pce: SocketAddr) -> Self {
        let mut peer = Self::connect(pce);
        peer.send(&OPEN_AND_KEEPALIVE);
        assert_eq!(peer.hear().unwrap()[1], 1);
        peer
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).unwrap();
    }

    /// The next message that is no Keepalive; `None` once the connection has ended.
    pub fn hear(&mut self) -> Option<Vec<u8>> {
        let mut message = vec![0; 4];
        self.0.read_exact(&mut message).ok()?;
        message.resize(usize::from(u16::from_be_bytes([message[2], message[3]])), 0);
        self.0.read_exact(&mut message[4..]).ok()?;
        if message[1] == 2 { self.hear() } else { Some(message) }
    }

    /// Whether a request gets a PCRep whose RP is followed by an ERO.
    pub fn gets_a_path(&mut self) -> bool {
        self.send(&request(7));
        self.hear().is_some_and(|reply| reply[1] == 4 && reply[4 + usize::from(reply[7])] == 7)
    }
}
