// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC2771Context} from "@openzeppelin/contracts/metatx/ERC2771Context.sol";
import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";

/// @notice Holds one account's ERC-20 and native tokens: an EIP-1167 clone whose owner never changes.
/// Each function moves `amount` first. Then, if `data` is not empty, it calls `target` with `data` and `value`,
/// which fails when `target` has no code.
contract Vault is ERC2771Context {
    using SafeERC20 for IERC20;

    address private immutable _factory;
    address private immutable _terminal;

    address public owner;
    uint64 public createdAt;

    event NativeTransferred(address indexed target, uint256 amount);
    event ERC20Transferred(address indexed token, address indexed target, uint256 amount);
    event ERC20Approved(address indexed token, address indexed target, uint256 amount);
    event Called(address indexed target, uint256 value, bytes data);

    error OnlyFactory(address caller);
    error NotVaultOwner(address account);
    error InvalidRecipient(address to);

    /// @dev The terminal calls only for a message that the owner sent from another chain.
    modifier onlyOwner() {
        if (msg.sender != _terminal && _msgSender() != owner) revert NotVaultOwner(_msgSender());
        _;
    }

    constructor(address forwarder, address terminal) ERC2771Context(forwarder) {
        _factory = msg.sender;
        _terminal = terminal;
    }

    // It does nothing, so that LayerZero's native drop fits in whatever gas the executor gives it.
    // solhint-disable-next-line no-empty-blocks
    receive() external payable {}

    function initialize(address owner_) external {
        if (msg.sender != _factory) revert OnlyFactory(msg.sender);
        owner = owner_;
        createdAt = uint64(block.timestamp);
    }

    function transferNativeAndCall(address target, uint256 amount, uint256 value, bytes memory data)
        external
        payable
        onlyOwner
    {
        if (amount != 0) {
            if (target == address(0)) revert InvalidRecipient(target);
            emit NativeTransferred(target, amount);
            Address.sendValue(payable(target), amount);
        }
        _call(target, value, data);
    }

    function transferERC20AndCall(address token, address target, uint256 amount, uint256 value, bytes memory data)
        external
        payable
        onlyOwner
    {
        if (amount != 0) {
            if (target == address(0)) revert InvalidRecipient(target);
            emit ERC20Transferred(token, target, amount);
            IERC20(token).safeTransfer(target, amount);
        }
        _call(target, value, data);
    }

    /// @notice The allowance is set to `amount`, and what the call does not spend of it remains.
    function approveERC20AndCall(address token, address target, uint256 amount, uint256 value, bytes memory data)
        external
        payable
        onlyOwner
    {
        emit ERC20Approved(token, target, amount);
        IERC20(token).forceApprove(target, amount);
        _call(target, value, data);
    }

    function _call(address target, uint256 value, bytes memory data) private {
        if (data.length == 0) return;
        // Address alone would let this through for an account without code that answers, such as a precompile.
        if (target.code.length == 0) revert Address.AddressEmptyCode(target);
        emit Called(target, value, data);
        Address.functionCallWithValue(target, data, value);
    }
}
