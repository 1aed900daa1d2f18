// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";

/// @notice Where an account's Vault is, on any chain, given only that chain's terminal.
/// @dev A native drop to a wrong address is lost, so the address is derived and is no setting. It rests on this:
/// the VaultFactory is the first contract that the terminal creates, and the Vault the first that the factory does.
library VaultAddress {
    function under(address terminal, address owner) internal pure returns (address) {
        address factory = _firstCreationOf(terminal);
        return Clones.predictDeterministicAddress(_firstCreationOf(factory), salt(owner), factory);
    }

    function salt(address owner) internal pure returns (bytes32) {
        return bytes32(uint256(uint160(owner)));
    }

    /// @dev CREATE hashes the RLP list of the creator and its nonce, which for a contract starts at 1.
    function _firstCreationOf(address creator) private pure returns (address) {
        return address(uint160(uint256(keccak256(abi.encodePacked(hex"d694", creator, hex"01")))));
    }
}
