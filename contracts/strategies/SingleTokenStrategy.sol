// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {IStrategy} from "../interfaces/IStrategy.sol";

/// @notice A strategy that puts one token in, and whose liquidity is its balance of one position token.
abstract contract SingleTokenStrategy is IStrategy {
    using SafeERC20 for IERC20;

    IERC20 public immutable asset;
    IERC20 public immutable positionToken;

    address private immutable _self = address(this);

    error OnlyDelegateCall();
    error MalformedArgs(bytes args);
    error TooLittleWithdrawn(uint256 amount, uint256 amountMin);

    modifier onlyDelegateCall() {
        if (address(this) == _self) revert OnlyDelegateCall();
        _;
    }

    constructor(address asset_, address positionToken_) {
        asset = IERC20(asset_);
        positionToken = IERC20(positionToken_);
    }

    /// @param args Empty, or `abi.encode(uint256 amountMin)`: the least of the asset that must come out.
    function withdraw(uint256 liquidity, bytes calldata args) external onlyDelegateCall {
        uint256 amountMin = _optionalNumber(args);
        uint256 amount = _withdraw(liquidity);
        if (amount < amountMin) revert TooLittleWithdrawn(amount, amountMin);
    }

    /// @inheritdoc IStrategy
    function withdrawInKind(uint256 liquidity, address to) external onlyDelegateCall {
        positionToken.safeTransfer(to, liquidity);
    }

    /// @inheritdoc IStrategy
    function liquidityOf(address holder) external view returns (uint256) {
        return positionToken.balanceOf(holder);
    }

    /// @inheritdoc IStrategy
    function tokens() external view returns (address[] memory) {
        return _listOf(address(asset));
    }

    /// @inheritdoc IStrategy
    function positionTokens() external view returns (address[] memory) {
        return _listOf(address(positionToken));
    }

    function _withdraw(uint256 liquidity) internal virtual returns (uint256 amount);

    function _optionalNumber(bytes calldata args) internal pure returns (uint256) {
        if (args.length != 0 && args.length != 32) revert MalformedArgs(args);
        return uint256(bytes32(args));
    }

    function _listOf(address token) internal pure returns (address[] memory list) {
        list = new address[](1);
        list[0] = token;
    }
}
