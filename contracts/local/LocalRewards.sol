// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";

/// @notice For local chains only. A reward source for ERC4626Strategy, whose claim function is `claim(address)`.
contract LocalRewards {
    using SafeERC20 for IERC20;

    IERC20 public immutable token;

    mapping(address holder => uint256) public earned;

    event Granted(address indexed holder, uint256 amount);
    event Claimed(address indexed holder, uint256 amount);

    constructor(IERC20 token_) {
        token = token_;
    }

    /// @notice Gives a holder a reward, which is pulled from the caller.
    function grant(address holder, uint256 amount) external {
        earned[holder] += amount;
        emit Granted(holder, amount);
        token.safeTransferFrom(msg.sender, address(this), amount);
    }

    function claim(address holder) external {
        uint256 amount = earned[holder];
        if (amount == 0) return;
        delete earned[holder];
        emit Claimed(holder, amount);
        token.safeTransfer(holder, amount);
    }
}
