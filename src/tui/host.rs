//! The thread of the PCEs that routers use. They are given the network as loaded, and what the operator pushes.

use std::io;
use std::sync::mpsc;
use std::thread;

use super::worker::{HostCommand, WorkerReport};
use crate::net::Waker;
use crate::pcc::Pcc;

pub struct Host {
    commands: mpsc::Sender<HostCommand>,
    waker: Option<Waker>,
}

impl Host {
    /// Starts the thread, which runs until the `Host` is dropped.
    pub fn spawn(mut pcc: Pcc, report: impl Fn(WorkerReport) + Send + 'static) -> io::Result<Self> {
        let (commands, queue) = mpsc::channel();
        let waker = pcc.waker();
        thread::Builder::new().name("host".into()).spawn(move || serve(pcc, &queue, report))?;
        Ok(Self { commands, waker })
    }

    pub fn send(&self, command: HostCommand) {
        self.commands.send(command).unwrap_or_default();

        // The thread may be waiting for a router.
        if let Some(waker) = &self.waker {
            waker.wake();
        }
    }
}

/// Carries out the commands in `queue`, and serves the routers whenever the queue is empty.
fn serve(mut pcc: Pcc, queue: &mpsc::Receiver<HostCommand>, report: impl Fn(WorkerReport)) {
    report(WorkerReport::HostedMessages(Vec::new(), pcc.statuses()));
    loop {
        match queue.try_recv() {
            Ok(HostCommand::Load(network)) => pcc.set_network(network),
            Ok(HostCommand::Push(pushes)) => {
                for push in pushes {
                    pcc.steer(push);
                }
            }
            Err(mpsc::TryRecvError::Empty) => {
                if let Some(messages) = pcc.serve() {
                    report(WorkerReport::HostedMessages(messages, pcc.statuses()));
                }
            }
            Err(mpsc::TryRecvError::Disconnected) => return,
        }
    }
}
