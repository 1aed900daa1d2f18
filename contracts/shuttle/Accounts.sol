// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {EIP7702Utils} from "@openzeppelin/contracts/account/utils/EIP7702Utils.sol";

library Accounts {
    /// @notice False for an EIP-7702 account: it has code, but its key still rules it on every chain.
    function isContract(address account) internal view returns (bool) {
        return account.code.length != 0 && EIP7702Utils.fetchDelegate(account) == address(0);
    }
}
