//! TCP-MD5 (RFC 2385), which only the kernel can do, and no well-kept crate asks it to.

use std::io;
use std::net::SocketAddr;

use ipnet::IpNet;
use tokio::net::{TcpListener, TcpSocket};

/// The kernel's TCP_MD5SIG_MAXKEYLEN.
pub const MAX_KEY: usize = 80;

/// The key for the peers in one prefix. It has no `Debug`, so that it cannot end up in a log.
#[derive(Clone)]
pub struct Md5Key {
    pub peers: IpNet,
    pub secret: Vec<u8>,
}

impl Md5Key {
    /// Whether the peers are in the address family of `address`.
    pub fn has_family_of(&self, address: SocketAddr) -> bool {
        self.peers.addr().is_ipv4() == address.is_ipv4()
    }
}

/// Signs, and insists on signatures, for every peer in `peers`. An empty key removes the one that they had.
#[cfg(target_os = "linux")]
pub fn set_key(socket: &impl std::os::fd::AsRawFd, peers: IpNet, key: &[u8]) -> io::Result<()> {
    const TCP_MD5SIG_EXT: libc::c_int = 32;
    const FLAG_PREFIX: u8 = 1;
    // The offsets in struct tcp_md5sig. It starts with a sockaddr_storage, and has an interface index before the key.
    const FLAGS: usize = 128;
    const PREFIX_LENGTH: usize = 129;
    const KEY_LENGTH: usize = 130;
    const KEY: usize = 136;

    // The address follows the family and the port in sockaddr_in. sockaddr_in6 has 4 bytes of flow information before
    // it.
    let (family, address_offset, address) = match peers {
        IpNet::V4(net) => (libc::AF_INET, 4, net.addr().octets().to_vec()),
        IpNet::V6(net) => (libc::AF_INET6, 8, net.addr().octets().to_vec()),
    };
    let mut option = [0_u8; KEY + MAX_KEY];
    option[..2].copy_from_slice(&(family as u16).to_ne_bytes());
    option[address_offset..address_offset + address.len()].copy_from_slice(&address);
    option[FLAGS] = FLAG_PREFIX;
    option[PREFIX_LENGTH] = peers.prefix_len();
    option[KEY_LENGTH..KEY_LENGTH + 2].copy_from_slice(&(key.len() as u16).to_ne_bytes());
    let key_field = option.get_mut(KEY..KEY + key.len()).ok_or(io::ErrorKind::InvalidInput)?;
    key_field.copy_from_slice(key);

    // SAFETY: the descriptor is open for as long as `socket` is borrowed, and the kernel only reads, at any
    // alignment, as many bytes as `option` has.
    #[allow(unsafe_code)]
    let result = unsafe {
        libc::setsockopt(
            socket.as_raw_fd(),
            libc::IPPROTO_TCP,
            TCP_MD5SIG_EXT,
            option.as_ptr().cast(),
            option.len() as libc::socklen_t,
        )
    };
    if result != 0 {
        let error = io::Error::last_os_error();
        return Err(io::Error::new(error.kind(), format!("the kernel rejected TCP-MD5: {error}")));
    }
    Ok(())
}

#[cfg(not(target_os = "linux"))]
pub fn set_key<S>(_: &S, _: IpNet, _: &[u8]) -> io::Result<()> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "TCP-MD5 is supported on Linux only"))
}

/// Returns a socket of the family of `address`, with the keys of that family set.
pub fn socket(address: SocketAddr, keys: &[Md5Key]) -> io::Result<TcpSocket> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
    for key in keys {
        if key.has_family_of(address) {
            set_key(&socket, key.peers, &key.secret)?;
        }
    }
    Ok(socket)
}

pub fn remove_key(listener: &TcpListener, peers: IpNet) -> io::Result<()> {
    set_key(listener, peers, &[])
}
