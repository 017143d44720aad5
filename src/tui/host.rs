//! The thread of the PCEs that routers use. They are given the network as loaded, and what the operator pushes.

use std::io;
use std::sync::mpsc;
use std::thread;

use super::worker::{HostCommand, WorkerReport};
use crate::net::Waker;
use crate::pcc::Pcc;

pub struct Host {
    orders: mpsc::Sender<HostCommand>,
    waker: Option<Waker>,
}

impl Host {
    pub fn spawn(mut pcc: Pcc, report: impl Fn(WorkerReport) + Send + 'static) -> io::Result<Self> {
        let ((orders, queue), waker) = (mpsc::channel(), pcc.waker());
        let serve = move || {
            report(WorkerReport::HostedMessages(Vec::new(), pcc.statuses()));
            loop {
                match queue.try_recv() {
                    Ok(HostCommand::Load(network)) => pcc.set_network(network),
                    Ok(HostCommand::Push(pushes)) => pushes.into_iter().for_each(|push| pcc.steer(push)),
                    Err(mpsc::TryRecvError::Empty) => {
                        pcc.serve()
                            .into_iter()
                            .for_each(|messages| report(WorkerReport::HostedMessages(messages, pcc.statuses())));
                    }
                    Err(mpsc::TryRecvError::Disconnected) => return,
                }
            }
        };
        thread::Builder::new().name("host".into()).spawn(serve).map(|_| Self { orders, waker })
    }

    pub fn order(&self, order: HostCommand) {
        self.orders.send(order).unwrap_or_default();
        self.waker.iter().for_each(Waker::wake);
    }
}
