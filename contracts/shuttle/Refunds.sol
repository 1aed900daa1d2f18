// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {LowLevelCall} from "@openzeppelin/contracts/utils/LowLevelCall.sol";

/// @notice Gives native tokens back. What a wallet refuses is held for it, so that its call still succeeds.
abstract contract Refunds {
    mapping(address account => uint256) public heldRefundOf;

    event RefundHeld(address indexed account, uint256 amount);
    event RefundClaimed(address indexed account, address to, uint256 amount);

    error FeeTooLow(uint256 needed, uint256 sent);
    error NoRefundHeld(address account);
    error InvalidRecipient(address to);

    function _claimRefund(address account, address to) internal {
        uint256 amount = heldRefundOf[account];
        if (amount == 0) revert NoRefundHeld(account);
        if (to == address(0)) revert InvalidRecipient(to);

        delete heldRefundOf[account];
        emit RefundClaimed(account, to, amount);

        Address.sendValue(payable(to), amount);
    }

    function _refund(address account, uint256 amount) internal {
        if (amount == 0 || LowLevelCall.callNoReturn(account, amount, "")) return;
        heldRefundOf[account] += amount;
        emit RefundHeld(account, amount);
    }

    function _requireFee(uint256 fee) internal view {
        if (msg.value < fee) revert FeeTooLow(fee, msg.value);
    }
}
