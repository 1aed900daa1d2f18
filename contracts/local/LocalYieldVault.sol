// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {ERC20, IERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC4626} from "@openzeppelin/contracts/token/ERC20/extensions/ERC4626.sol";

/// @notice For local chains only. A plain ERC-4626 vault: tokens that are sent to it are its yield.
contract LocalYieldVault is ERC4626, Ownable {
    bool public depositsPaused;

    event DepositsPausedSet(bool paused);

    constructor(IERC20 asset_, address initialOwner)
        ERC20("Local Yield Vault", "LYV")
        ERC4626(asset_)
        Ownable(initialOwner)
    {}

    function setDepositsPaused(bool paused) external onlyOwner {
        depositsPaused = paused;
        emit DepositsPausedSet(paused);
    }

    function maxDeposit(address) public view override returns (uint256) {
        return depositsPaused ? 0 : type(uint256).max;
    }

    function maxMint(address receiver) public view override returns (uint256) {
        return maxDeposit(receiver);
    }
}
