// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice A contract's counterparts on other chains. A peer, once set, is fixed.
abstract contract Peers {
    struct Peer {
        address account;
        uint64 setAt;
    }

    mapping(uint16 chainId => Peer) internal _peers;

    event PeerSet(uint16 indexed chainId, address peer);

    error InvalidPeer(uint16 chainId, address peer);
    error PeerAlreadySet(uint16 chainId);
    error NoPeer(uint16 chainId);
    error NotPeer(uint32 chainId, bytes32 sender);

    function _setPeer(uint16 chainId, address peer) internal {
        if (chainId == 0 || peer == address(0)) revert InvalidPeer(chainId, peer);
        _requireNoPeer(chainId);

        _peers[chainId] = Peer(peer, uint64(block.timestamp));
        emit PeerSet(chainId, peer);
    }

    function _requireNoPeer(uint16 chainId) internal view {
        if (_peers[chainId].account != address(0)) revert PeerAlreadySet(chainId);
    }

    /// @dev The peer's address as LayerZero writes it.
    function _requirePeer(uint16 chainId) internal view returns (bytes32 peer) {
        peer = bytes32(uint256(uint160(_peers[chainId].account)));
        if (peer == 0) revert NoPeer(chainId);
    }

    function _isPeer(uint32 chainId, bytes32 sender) internal view returns (bool) {
        if (chainId > type(uint16).max || sender == 0) return false;
        return uint256(sender) == uint160(_peers[uint16(chainId)].account);
    }
}
