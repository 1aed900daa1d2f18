// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

// solhint-disable no-inline-assembly, avoid-low-level-calls

import {ERC2771Context} from "@openzeppelin/contracts/metatx/ERC2771Context.sol";
import {IERC1271} from "@openzeppelin/contracts/interfaces/IERC1271.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {IERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Permit.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {BitMaps} from "@openzeppelin/contracts/utils/structs/BitMaps.sol";
import {IForwarder} from "../interfaces/IForwarder.sol";

/// @notice The ERC-2771 forwarder that every contract of the protocol trusts. It has no owner.
contract Forwarder is IForwarder, EIP712, ReentrancyGuardTransient {
    using BitMaps for BitMaps.BitMap;

    /// @notice The most gas that one call to a token, a wallet or `isTrustedForwarder` may use.
    uint256 public constant CHECK_GAS = 150_000;
    /// @notice Revert data is cut to this length, so that it cannot be made costly to copy.
    uint256 public constant MAX_REASON_BYTES = 256;

    /// @dev Covers what CALL charges before it passes gas on: a cold address, its delegate, and a value transfer.
    uint256 private constant CALL_COST = 15_000;
    bytes32 private constant REQUEST_TYPEHASH = keccak256(
        "ForwardRequest(address signer,address target,bytes data,uint256 value,uint256 gas,uint256 nonce,"
        "uint256 deadline,address feeToken,address feeRecipient,uint256 gasFee,uint256 valueFee)"
    );

    mapping(address signer => BitMaps.BitMap) private _usedNonces;

    error WrongValue(uint256 expected, uint256 sent);
    error NotEnoughGas(uint256 needed, uint256 left);
    error NonceAlreadyUsed(address signer, uint256 nonce);
    error OnlySelf();
    error ValueFeeNotPaid();

    constructor() EIP712("ShuttleForwarder", "1") {}

    /// @inheritdoc IForwarder
    function execute(SignedRequest[] calldata batch) external payable nonReentrant returns (Result[] memory results) {
        uint256 total;
        for (uint256 i; i < batch.length; ++i) total += batch[i].request.value;
        if (msg.value != total) revert WrongValue(total, msg.value);

        uint256 unspent;
        results = new Result[](batch.length);
        for (uint256 i; i < batch.length; ++i) {
            uint256 gasBefore = gasleft();
            (Status status, bytes memory reason) = _execute(batch[i]);
            if (status != Status.Succeeded) unspent += batch[i].request.value;
            results[i] = Result(status, reason, gasBefore - gasleft());
        }

        if (unspent != 0) Address.sendValue(payable(msg.sender), unspent);
    }

    /// @notice Only for `execute`: a frame of its own, so that a call that reverts also undoes the value fee.
    function payAndCall(ForwardRequest calldata request) external {
        if (msg.sender != address(this)) revert OnlySelf();
        if (!_collect(request, request.valueFee)) revert ValueFeeNotPaid();

        (bool success, bytes memory reason) = _callTarget(request);
        if (success) return;
        assembly ("memory-safe") {
            revert(add(reason, 0x20), mload(reason))
        }
    }

    /// @inheritdoc IForwarder
    function simulate(ForwardRequest calldata request, Permit[] calldata permits) external payable {
        if (msg.value != request.value) revert WrongValue(request.value, msg.value);
        if (!_trustsUs(request.target)) revert Simulated(Result(Status.UntrustedTarget, "", 0));
        _tryPermits(request.signer, permits);

        uint256 gasBefore = gasleft();
        (bool success, bytes memory reason) = _callTarget(request);
        // Nobody signed this call. It is harmless only because no path leaves here without a revert.
        revert Simulated(Result(success ? Status.Succeeded : Status.Reverted, reason, gasBefore - gasleft()));
    }

    /// @inheritdoc IForwarder
    function cancelNonce(uint256 nonce) external {
        if (isNonceUsed(msg.sender, nonce)) revert NonceAlreadyUsed(msg.sender, nonce);
        _usedNonces[msg.sender].set(nonce);
        emit NonceCancelled(msg.sender, nonce);
    }

    /// @inheritdoc IForwarder
    function isNonceUsed(address signer, uint256 nonce) public view returns (bool) {
        return _usedNonces[signer].get(nonce);
    }

    /// @notice The EIP-712 digest that the signer signs, and the request's id in events.
    function hashRequest(ForwardRequest calldata request) public view returns (bytes32) {
        bytes memory call = abi.encode(
            REQUEST_TYPEHASH, request.signer, request.target, keccak256(request.data), request.value, request.gas
        );
        bytes memory terms = abi.encode(
            request.nonce, request.deadline, request.feeToken, request.feeRecipient, request.gasFee, request.valueFee
        );
        return _hashTypedDataV4(keccak256(bytes.concat(call, terms)));
    }

    function _execute(SignedRequest calldata signed) private returns (Status status, bytes memory reason) {
        ForwardRequest calldata request = signed.request;
        bytes32 id = hashRequest(request);

        status = _admit(signed, id);
        if (status != Status.Succeeded) {
            emit RequestSkipped(request.signer, request.nonce, id, status);
            return (status, "");
        }

        _usedNonces[request.signer].set(request.nonce);

        bool success;
        (success, reason) = request.valueFee == 0 ? _callTarget(request) : _payAndCall(request);
        emit RequestExecuted(request.signer, request.nonce, id, success, reason);
        return (success ? Status.Succeeded : Status.Reverted, reason);
    }

    /// @dev Returns `Succeeded` when the request may run, and has then collected its gas fee.
    function _admit(SignedRequest calldata signed, bytes32 id) private returns (Status) {
        ForwardRequest calldata request = signed.request;
        if (isNonceUsed(request.signer, request.nonce)) return Status.NonceUsed;
        if (block.timestamp > request.deadline) return Status.Expired;
        if (!_isSigned(request.signer, id, signed.signature)) return Status.BadSignature;
        if (!_trustsUs(request.target)) return Status.UntrustedTarget;

        _tryPermits(request.signer, signed.permits);
        return _collect(request, request.gasFee) ? Status.Succeeded : Status.FeeNotPaid;
    }

    /// @dev The key is tried first, since an EIP-7702 account has code and still signs with its key.
    function _isSigned(address signer, bytes32 id, bytes calldata signature) private view returns (bool) {
        (address recovered, ECDSA.RecoverError failure,) = ECDSA.tryRecoverCalldata(id, signature);
        if (failure == ECDSA.RecoverError.NoError && recovered == signer) return true;
        if (signer.code.length == 0) return false;
        bytes32 answer = _ask(signer, abi.encodeCall(IERC1271.isValidSignature, (id, signature)));
        return answer == bytes32(IERC1271.isValidSignature.selector);
    }

    /// @dev This contract holds allowances: a call to a plain token would spend other people's money.
    function _trustsUs(address target) private view returns (bool) {
        return _ask(target, abi.encodeCall(ERC2771Context.isTrustedForwarder, (address(this)))) == bytes32(uint256(1));
    }

    /// @dev A failure is ignored: somebody else may have submitted the permit, and then the allowance is there.
    function _tryPermits(address owner, Permit[] calldata permits) private {
        for (uint256 i; i < permits.length; ++i) _call(permits[i].token, CHECK_GAS, 0, _permitCall(owner, permits[i]));
    }

    function _permitCall(address owner, Permit calldata permit) private view returns (bytes memory) {
        bytes memory data = abi.encodeCall(
            IERC20Permit.permit, (owner, permit.spender, permit.value, permit.deadline, permit.v, permit.r, permit.s)
        );
        return _inOwnName(data);
    }

    function _collect(ForwardRequest calldata request, uint256 amount) private returns (bool) {
        if (amount == 0) return true;
        bytes memory data = abi.encodeCall(IERC20.transferFrom, (request.signer, request.feeRecipient, amount));
        (bool success, bytes memory answer) = _call(request.feeToken, CHECK_GAS, 0, _inOwnName(data));
        if (!success) return false;
        return answer.length == 0 ? request.feeToken.code.length != 0 : bytes32(answer) == bytes32(uint256(1));
    }

    function _payAndCall(ForwardRequest calldata request) private returns (bool, bytes memory) {
        // The inner frame's own gas checks must never be what fails, or a relayer could charge
        // for a call that it starved. So it gets enough for the fee, the call and copying the data.
        uint256 words = request.data.length / 32 + 1;
        uint256 copying = 20_000 + 30 * words + (words * words) / 64;
        uint256 gas = _gasToPassOn(CHECK_GAS) + _gasToPassOn(request.gas) + copying;
        return _call(address(this), gas, 0, abi.encodeCall(this.payAndCall, (request)));
    }

    function _callTarget(ForwardRequest calldata request) private returns (bool success, bytes memory reason) {
        bytes memory data = abi.encodePacked(request.data, request.signer);
        (success, reason) = _call(request.target, request.gas, request.value, data);
        if (success) reason = "";
    }

    function _call(address target, uint256 gasLimit, uint256 value, bytes memory data)
        private
        returns (bool success, bytes memory answer)
    {
        _requireGas(gasLimit);
        uint256 size;
        assembly ("memory-safe") {
            success := call(gasLimit, target, value, add(data, 0x20), mload(data), 0, 0)
            size := returndatasize()
        }
        answer = new bytes(Math.min(size, MAX_REASON_BYTES));
        assembly ("memory-safe") {
            returndatacopy(add(answer, 0x20), 0, mload(answer))
        }
    }

    /// @dev The first word of a view's answer, or zero when there is none.
    function _ask(address target, bytes memory question) private view returns (bytes32 answer) {
        bytes memory data = _inOwnName(question);
        _requireGas(CHECK_GAS);
        assembly ("memory-safe") {
            let success := staticcall(CHECK_GAS, target, add(data, 0x20), mload(data), 0, 0x20)
            if and(success, gt(returndatasize(), 0x1f)) { answer := mload(0) }
        }
    }

    /// @dev A contract that trusts this one takes the last 20 bytes of any call from here for the sender. The caller
    /// picks the token and the arguments, so without this it could name anybody in a permit's `s` or a fee's amount.
    function _inOwnName(bytes memory data) private view returns (bytes memory) {
        return abi.encodePacked(data, address(this));
    }

    /// @dev CALL passes on at most 63/64 of the gas that is left (EIP-150), whatever it is asked for. Without
    /// this check, whoever sends the batch could starve a call, and so use up the nonce and take the fee.
    function _requireGas(uint256 gasLimit) private view {
        uint256 needed = _gasToPassOn(gasLimit);
        if (gasleft() < needed) revert NotEnoughGas(needed, gasleft());
    }

    function _gasToPassOn(uint256 gasLimit) private pure returns (uint256) {
        return gasLimit + gasLimit / 63 + CALL_COST;
    }
}
