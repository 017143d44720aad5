//! The thread of the PCEs that routers use. They are given the network as loaded, and what the operator pushes.

use std::io;
use std::sync::mpsc;
use std::thread;

use super::worker::{News, Order};
use crate::net::Waker;
use crate::pcc::Pcc;

pub struct Host {
    orders: mpsc::Sender<Order>,
    waker: Option<Waker>,
}

impl Host {
    pub fn spawn(mut pcc: Pcc, report: impl Fn(News) + Send + 'static) -> io::Result<Self> {
        let ((orders, queue), waker) = (mpsc::channel(), pcc.waker());
        let serve = move || {
            report(News::Overheard(Vec::new(), pcc.statuses()));
            loop {
                match queue.try_recv() {
                    Ok(Order::Load(network)) => pcc.set_network(network),
                    Ok(Order::Push(pushes)) => pushes.into_iter().for_each(|push| pcc.steer(push)),
                    Err(mpsc::TryRecvError::Empty) => {
                        pcc.serve().into_iter().for_each(|messages| report(News::Overheard(messages, pcc.statuses())));
                    }
                    Err(mpsc::TryRecvError::Disconnected) => return,
                }
            }
        };
        thread::Builder::new().name("host".into()).spawn(serve).map(|_| Self { orders, waker })
    }

    pub fn order(&self, order: Order) {
        self.orders.send(order).unwrap_or_default();
        self.waker.iter().for_each(Waker::wake);
    }
}
