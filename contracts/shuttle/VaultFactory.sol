// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {Vault} from "./Vault.sol";
import {VaultAddress} from "./VaultAddress.sol";

/// @notice Gives each account one Vault, at an address that is known before it exists. ShuttleTerminal deploys it.
contract VaultFactory {
    address public immutable implementation;

    event VaultCreated(address indexed owner, address vault);

    error ZeroVaultOwner();

    constructor(address forwarder) {
        implementation = address(new Vault(forwarder, msg.sender));
    }

    /// @notice Creates the account's vault unless it exists. Anyone may call it.
    function ensureVault(address owner) external returns (address vault) {
        if (owner == address(0)) revert ZeroVaultOwner();
        vault = vaultOf(owner);
        if (vault.code.length != 0) return vault;

        emit VaultCreated(owner, vault);
        Clones.cloneDeterministic(implementation, VaultAddress.salt(owner));
        Vault(payable(vault)).initialize(owner);
    }

    function vaultOf(address owner) public view returns (address) {
        return Clones.predictDeterministicAddress(implementation, VaultAddress.salt(owner));
    }
}
